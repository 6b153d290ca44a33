import type { OwnTransfer } from '../../shared/wire-lists.js';
import { find } from './common/dom.js';
import { call, fetchLimits, token } from './common/owner-api.js';
import { PagedList } from './common/paged-list.js';
import { t } from './common/texts.js';
import { encryptedLinksNamed } from './my-files/encrypted.js';
import { Selection } from './my-files/exports.js';
import { RequestList } from './my-files/requests.js';
import { TransferRow } from './my-files/transfer-row.js';

let canMail = false;

function draw(transfer: OwnTransfer, list: PagedList<OwnTransfer>): HTMLLIElement {
  return new TransferRow(transfer, list, { canMail, selection: list === transfers ? selection : undefined }).element;
}

const section = find('#transfers');
const transfers: PagedList<OwnTransfer> = new PagedList<OwnTransfer>(section, {
  call,
  route: 'transfers',
  query: (text) => ({ also: encryptedLinksNamed(text).join() }),
  key: 'transfers',
  draw: (transfer) => draw(transfer, transfers),
  empty: t.say('myFiles.empty'),
});
const selection = new Selection(find('#transfers > .rows'), transfers);
const requestsSection = document.querySelector<HTMLElement>('#requests');
const requests = requestsSection && new RequestList(requestsSection, draw, () => transfers.load());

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
