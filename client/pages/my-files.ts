import type { OwnTransfer, Ticket } from '../../shared/wire-lists.js';
import { copyOnClick } from './common/copy.js';
import { askToDelete } from './common/dialog.js';
import { find, make, messageOf, rowButton } from './common/dom.js';
import { listRow, PagedList } from './common/paged-list.js';
import { t } from './common/texts.js';
import { badgesOf, DELETING, factsOf, isUsedUp } from './common/transfers.js';
import { extend, mailLink, protect, rename } from './my-files/dialogs.js';
import { mailListOf } from './my-files/mail-list.js';
import { call, fetchLimits, token } from './my-files/owner-api.js';

/** By a ticket, which needs no password and uses up no download. */
async function download({ id, fileCount }: OwnTransfer): Promise<undefined> {
  const { url } = await call<Ticket>('POST', `transfers/${id}/tickets`);
  location.assign(fileCount === 1 ? `${url}?simple=y` : url);
}

/** By the name of their button's text. Each resolves to the transfer if it has changed. */
const ACTIONS = { mailLink, protect, extend, rename, download };

const section = find('#transfers');
const list = new PagedList(section, {
  call,
  route: 'transfers',
  key: 'transfers',
  draw,
  empty: t.say('myFiles.empty'),
});
let canMail = false;

function draw(transfer: OwnTransfer): HTMLLIElement {
  const { id, label, title, pageUrl } = transfer;
  const name = title ?? label;
  const isShared = !transfer.private && !isUsedUp(transfer);
  const linkTo = t.say('myFiles.linkTo', { name });

  async function run(action: keyof typeof ACTIONS): Promise<void> {
    try {
      const changed = await ACTIONS[action](transfer);
      if (!changed) return;
      const redrawn = draw(changed);
      row.replaceWith(redrawn);
      redrawn.querySelector<HTMLElement>(`button[name=${action}]`)?.focus();
      list.say(action === 'mailLink' ? t.say('myFiles.mailQueued', { name }) : '');
    } catch (error) {
      list.say(messageOf(error), true);
    }
  }

  async function remove(): Promise<void> {
    const isDeleted = await askToDelete(name, DELETING, () => call('POST', `transfers/${id}/delete`, {}));
    if (isDeleted) list.remove(row, t.say('site.deletedItem', { name }));
  }

  const buttonFor = (action: keyof typeof ACTIONS, subject = name): HTMLButtonElement =>
    Object.assign(
      rowButton(t.say(`myFiles.${action}`), subject, () => run(action)),
      { name: action },
    );
  const copy = rowButton(t.say('myFiles.copyLink'), linkTo, () => undefined, 'copy');
  copyOnClick(copy, pageUrl);

  const heading = make('bdi', {}, name);
  const row = listRow(
    [isShared ? make('a', { href: pageUrl }, heading) : heading, ...badgesOf(transfer)],
    [title !== undefined && make('bdi', {}, label), ...factsOf(transfer)],
    [
      isShared && copy,
      isShared && canMail && buttonFor('mailLink', linkTo),
      isShared && buttonFor('protect'),
      !isUsedUp(transfer) && buttonFor('extend'),
      buttonFor('rename'),
      buttonFor('download'),
      rowButton(t.say('site.delete'), name, remove, 'danger'),
    ],
  );
  row.querySelector('.name')?.append(mailListOf(transfer));
  return row;
}

async function show(): Promise<void> {
  token?.remember();
  section.hidden = false;
  // If this fails, so does the list, which then says why.
  canMail = (await fetchLimits().catch(() => undefined))?.mail ?? false;
  await list.load();
}

document.querySelector('#sign-in')?.addEventListener('submit', (event) => {
  event.preventDefault();
  void show();
});
if (!token || token.value) void show();
if (document.querySelector('#keys')) void import('./my-files/api-keys.js').then(({ showApiKeys }) => showApiKeys());
