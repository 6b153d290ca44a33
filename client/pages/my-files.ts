import { dayChoices, formatDays } from '../../shared/days.js';
import type { OwnTransfer, Ticket, TransferChange } from '../../shared/wire-lists.js';
import type { Limits } from '../../shared/wire.js';
import { storedOwner } from '../engine/identity.js';
import { apiAs, ROOT } from './common/api.js';
import { copyOnClick } from './common/copy.js';
import { ask, askToDelete } from './common/dialog.js';
import { find, make, messageOf, rowButton, timeOf, type Child } from './common/dom.js';
import { listRow, PagedList } from './common/paged-list.js';
import { senderToken } from './common/token.js';
import { badgesOf, DELETING, factsOf, isUsedUp } from './common/transfers.js';

const DAY_MS = 86_400_000;

const token = senderToken();
const owner = storedOwner(ROOT.replace(/\/+$/, ''));
const call = apiAs(() => token?.header ?? { 'softdrop-owner': owner });
const section = find('#transfers');
const list = new PagedList(section, {
  call,
  route: 'transfers',
  key: 'transfers',
  draw,
  empty: 'Nothing yet. What you send will be listed here.',
});

/** Resolves to the transfer as it is afterwards, or to undefined if the owner thought better of it. */
async function askToChange(
  id: string,
  verb: string,
  content: Child[],
  change: () => TransferChange,
): Promise<OwnTransfer | undefined> {
  let changed: OwnTransfer | undefined;
  const act = async (): Promise<unknown> => (changed = await call<OwnTransfer>('PATCH', `transfers/${id}`, change()));
  await ask({ title: verb, content, verb, act });
  return changed;
}

function rename({ id, label }: OwnTransfer): Promise<OwnTransfer | undefined> {
  const input = make('input', { value: label, required: true });
  input.setSelectionRange(0, label.replace(/(?!^)\.\w+$/, '').length);
  const note = make('p', { className: 'quiet small' }, 'Downloads are saved under this name. The link stays the same.');
  return askToChange(id, 'Rename', [make('label', {}, 'Name', input), note], () => ({ label: input.value }));
}

async function extend({ id, expiresAt }: OwnTransfer): Promise<OwnTransfer | undefined> {
  const limits = await call<Limits>('GET', 'limits');
  const isLater = (days: number): boolean =>
    Date.now() + days * DAY_MS > Date.parse(expiresAt) || days === limits.maxKeepDays;
  const options = dayChoices(limits)
    .filter(isLater)
    .map((days) => new Option(`${formatDays(days)} from now`, String(days)));
  const select = make('select', {}, ...options);
  const note = make('p', { className: 'quiet small' }, 'At present the link lasts until ', timeOf(expiresAt), '.');
  return askToChange(id, 'Extend', [make('label', {}, 'Keep for', select), note], () => ({
    keepDays: Number(select.value),
  }));
}

/** By ticket, which needs no password and spends no download. */
async function download({ id, fileCount }: OwnTransfer): Promise<undefined> {
  const { url } = await call<Ticket>('POST', `transfers/${id}/tickets`);
  location.assign(fileCount === 1 ? `${url}?simple=y` : url);
}

function draw(transfer: OwnTransfer): HTMLLIElement {
  const { id, label, url, pageUrl } = transfer;
  const isShared = !transfer.private && !isUsedUp(transfer);
  const name = make('bdi', {}, label);

  const action = (
    text: string,
    run: (transfer: OwnTransfer) => Promise<OwnTransfer | undefined>,
  ): HTMLButtonElement => {
    const redraw = (changed: OwnTransfer | undefined): void => {
      if (!changed) return;
      const fresh = draw(changed);
      row.replaceWith(fresh);
      fresh.querySelector<HTMLElement>(`[aria-label^="${text}"]`)?.focus();
    };
    return rowButton(text, label, () =>
      run(transfer).then(redraw, (error: unknown) => list.say(messageOf(error), true)),
    );
  };
  const remove = async (): Promise<void> => {
    if (await askToDelete(label, DELETING, () => call('DELETE', `transfers/${id}`)))
      list.remove(row, `Deleted ${label}.`);
  };
  const copy = rowButton('Copy link', `to ${label}`, () => undefined);
  copyOnClick(copy, url);

  const row = listRow(
    [isShared ? make('a', { href: pageUrl }, name) : name, ...badgesOf(transfer)],
    factsOf(transfer),
    [
      isShared && copy,
      action('Download', download),
      action('Rename', rename),
      !isUsedUp(transfer) && action('Extend', extend),
      rowButton('Delete', label, remove, 'danger'),
    ],
  );
  return row;
}

function show(): void {
  token?.remember();
  section.hidden = false;
  void list.load();
}

document.querySelector('#sign-in')?.addEventListener('submit', (event) => {
  event.preventDefault();
  show();
});
if (!token || token.value) show();
