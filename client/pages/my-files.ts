import type { OwnTransfer, Ticket } from '../../shared/wire-lists.js';
import { copyOnClick } from './common/copy.js';
import { askToDelete } from './common/dialog.js';
import { find, make, messageOf, rowButton, timeOf, type Child } from './common/dom.js';
import { linkKey } from './common/link-keys.js';
import { listRow, PagedList } from './common/paged-list.js';
import { phrase, t } from './common/texts.js';
import { badgesOf, DELETING, factsOf, isUsedUp } from './common/transfers.js';
import { extend, mailLink, protect, rename } from './my-files/dialogs.js';
import { ownMailButton, sealedView } from './my-files/encrypted.js';
import { mailListOf } from './common/mail-list.js';
import { call, fetchLimits, token } from './common/owner-api.js';
import { RequestList } from './my-files/requests.js';

/** By a ticket, which needs no password and uses up no download. */
async function download(transfer: OwnTransfer): Promise<undefined> {
  const { id, fileCount, encrypted } = transfer;
  const { url } = await call<Ticket>('POST', `transfers/${id}/tickets`);
  if (encrypted) location.assign(`${url}?view=y${sealedView(transfer).fragment}`);
  else location.assign(fileCount === 1 ? `${url}?simple=y` : url);
}

/** By the name of their button's text. Each resolves to the transfer if it has changed. */
const ACTIONS = { mailLink, protect, extend, rename, download };

const section = find('#transfers');
const transfers: PagedList<OwnTransfer> = new PagedList<OwnTransfer>(section, {
  call,
  route: 'transfers',
  key: 'transfers',
  draw: (transfer) => draw(transfer, transfers),
  empty: t.say('myFiles.empty'),
});
const requestsSection = document.querySelector<HTMLElement>('#requests');
const requests = requestsSection && new RequestList(requestsSection, draw);
let canMail = false;

/** An answer to a request has a row under that request, and one in the list of all transfers. */
function twinOf(row: HTMLElement): HTMLElement | undefined {
  const rows = document.querySelectorAll<HTMLElement>(`[data-transfer="${row.dataset.transfer}"]`);
  return Array.from(rows).find((other) => other !== row);
}

/** Who a guest says they are. */
function guestOf({ requestId, senderName, senderEmail }: OwnTransfer): Child[] | false {
  const name = [senderName, senderEmail && `<${senderEmail}>`].filter(Boolean).join(' ');
  return requestId !== undefined && name !== '' && phrase('myRequests.from', { name });
}

function draw(transfer: OwnTransfer, list: PagedList<OwnTransfer>): HTMLLIElement {
  const { id, label, title } = transfer;
  const sealed = transfer.encrypted ? sealedView(transfer) : undefined;
  const pageUrl = transfer.pageUrl + (sealed?.fragment ?? '');
  const lacksKey = sealed?.fragment === '';
  const name = title ?? sealed?.name ?? label;
  const isShared = !transfer.private && !isUsedUp(transfer);
  const isAnswer = transfer.requestId !== undefined;
  const linkTo = t.say('myFiles.linkTo', { name });

  async function run(action: keyof typeof ACTIONS): Promise<void> {
    try {
      const changed = await ACTIONS[action](transfer);
      if (!changed) return;
      const redrawn = draw(changed, list);
      twinOf(row)?.replaceWith(draw(changed, list));
      row.replaceWith(redrawn);
      redrawn.querySelector<HTMLElement>(`button[name=${action}]`)?.focus();
      list.say(action === 'mailLink' ? t.say('myFiles.mailQueued', { name }) : '');
    } catch (error) {
      list.say(messageOf(error), true);
    }
  }

  async function remove(): Promise<void> {
    const isDeleted = await askToDelete(name, DELETING, () => call('POST', `transfers/${id}/delete`, {}));
    if (!isDeleted) return;
    twinOf(row)?.remove();
    linkKey(id).remove();
    list.remove(row, t.say('site.deletedItem', { name }));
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
    [isShared && !lacksKey ? make('a', { href: pageUrl }, heading) : heading, ...badgesOf(transfer)],
    [
      title !== undefined && !sealed && make('bdi', {}, label),
      guestOf(transfer),
      isAnswer && timeOf(transfer.createdAt),
      ...factsOf(transfer),
      lacksKey && !isAnswer && t.say('encryption.keyElsewhere'),
    ],
    [
      isShared && !lacksKey && copy,
      isAnswer && Object.assign(buttonFor('download'), { className: 'button plain main' }),
      isShared && (sealed ? !lacksKey && ownMailButton(name, pageUrl) : canMail && buttonFor('mailLink', linkTo)),
      isShared && buttonFor('protect'),
      !isUsedUp(transfer) && !transfer.permanent && buttonFor('extend'),
      // The service would learn the name.
      !sealed && buttonFor('rename'),
      !isAnswer && buttonFor('download'),
      rowButton(t.say('site.delete'), name, remove, 'danger'),
    ],
  );
  const message = isAnswer && transfer.message;
  const about = row.querySelector('.name');
  if (message) about?.append(make('p', { className: 'guests-message small', dir: 'auto' }, message));
  about?.append(mailListOf(transfer, `transfers/${id}/mails`));
  row.dataset.transfer = id;
  return row;
}

async function show(): Promise<void> {
  token?.remember();
  section.hidden = false;
  // If this fails, so does the list, which then says why.
  canMail = (await fetchLimits().catch(() => undefined))?.mail ?? false;
  await Promise.all([transfers.load(), requests?.show({ canMail })]);
}

document.querySelector('#sign-in')?.addEventListener('submit', (event) => {
  event.preventDefault();
  void show();
});
if (!token || token.value) void show();
if (document.querySelector('#keys')) void import('./my-files/api-keys.js').then(({ showApiKeys }) => showApiKeys());
