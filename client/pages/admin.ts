import { count } from '../../shared/count.js';
import { formatSize } from '../../shared/sizes.js';
import type * as wire from '../../shared/wire-lists.js';
import { apiAs, ApiError } from './common/api.js';
import { askToDelete } from './common/dialog.js';
import { find, make, messageOf, rowButton, timeOf } from './common/dom.js';
import { listRow, PagedList } from './common/paged-list.js';
import { TokenField } from './common/token.js';
import { badgesOf, DELETING, factsOf } from './common/transfers.js';

const token = new TokenField(find('#sign-in input'), 'admin');
const call = apiAs(() => token.header);

function listOf<Item>(key: string, empty: string, draw: (item: Item) => HTMLLIElement): PagedList<Item> {
  return new PagedList(find(`#${key}`), { call, route: `admin/${key}`, key, empty, draw });
}

function deleteButton(
  list: Pick<PagedList<unknown>, 'remove'>,
  route: string,
  name: string,
  consequence: string,
): HTMLElement {
  const remove = async (): Promise<void> => {
    if (!(await askToDelete(name, consequence, () => call('DELETE', `admin/${route}`)))) return;
    list.remove(button.closest('li') ?? button, `Deleted ${name}.`);
    await showOverview();
  };
  const button = rowButton('Delete', name, remove, 'danger');
  return button;
}

const transfers = listOf(
  'transfers',
  'There are no transfers.',
  (transfer: wire.AllTransfers['transfers'][number]): HTMLLIElement => {
    const { id, label, owner, formOwner, createdAt } = transfer;
    return listRow(
      [make('bdi', {}, label), ...badgesOf(transfer)],
      [
        ...factsOf(transfer),
        ['sent ', timeOf(createdAt)],
        owner !== 'none' && ['by ', make('bdi', {}, owner)],
        formOwner && ['form of ', make('bdi', {}, formOwner)],
      ],
      [deleteButton(transfers, `transfers/${id}`, label, DELETING)],
    );
  },
);

const uploads = listOf(
  'uploads',
  'No upload is unfinished.',
  (upload: wire.OpenUploads['uploads'][number]): HTMLLIElement => {
    const { id, name, size, received, owner, address, protocol, createdAt } = upload;
    const amount = size === undefined ? formatSize(received) : `${formatSize(received)} of ${formatSize(size)}`;
    return listRow(
      [
        make('bdi', {}, name),
        !!size && make('progress', { max: size, value: received, ariaLabel: `Received of ${name}` }),
      ],
      [amount, protocol, ['begun ', timeOf(createdAt)], owner !== 'none' && ['by ', make('bdi', {}, owner)], address],
      [deleteButton(uploads, `uploads/${id}`, name, 'What has arrived is dropped. Its sender can begin again.')],
    );
  },
);

const notices = listOf('notices', 'Nothing has failed.', (notice: wire.FailedNotices['notices'][number]) => {
  const { kind, about, error, attempts, createdAt, nextAttemptAt } = notice;
  return listRow(
    [
      kind === 'mail' ? `Mail to ${about}` : `Webhook ${about}`,
      !nextAttemptAt && make('span', { className: 'badge' }, 'Given up'),
    ],
    [
      error,
      [`${count(attempts, 'attempt')} since `, timeOf(createdAt)],
      nextAttemptAt && ['next ', timeOf(nextAttemptAt)],
    ],
  );
});

const errors = listOf('errors', 'None since the service started.', (error: wire.LoggedErrors['errors'][number]) =>
  listRow([error.message], [timeOf(error.loggedAt), error.cause, error.requestId && `request ${error.requestId}`]),
);

const formOwners = listOf('formOwners', 'No form has named its owner.', (form: wire.FormOwners['formOwners'][number]) =>
  listRow([make('bdi', {}, form.formOwner)], [count(form.transfers, 'transfer'), ['last ', timeOf(form.lastUsedAt)]]),
);

async function showOverview(): Promise<void> {
  const overview = await call<wire.Overview>('GET', 'admin/overview');
  const { usedBytes, totalQuota, freeBytes } = overview;
  const figures: [string, string | false][] = [
    [totalQuota === undefined ? 'Space used' : `Used of ${formatSize(totalQuota)}`, formatSize(usedBytes)],
    ['Free space', freeBytes !== undefined && formatSize(freeBytes)],
    ['Transfers', overview.transfers.toLocaleString('en')],
    ['Unfinished uploads', overview.openUploads.toLocaleString('en')],
    ['New uploads', overview.uploadsEnabled ? 'On' : 'Off'],
    ['Version', overview.version],
  ];
  const tiles = figures.map(
    ([name, value]) => value && make('div', { className: 'card' }, make('dt', {}, name), make('dd', {}, value)),
  );
  find('#overview').replaceChildren(...tiles.filter((tile) => !!tile));
}

/** Asks for the overview alone first, so that a wrong token costs one try. */
async function enter(): Promise<void> {
  const refusal = await showOverview().then(
    () => undefined,
    (error: unknown) => error,
  );
  // With the database down the overview fails, and the recent errors are what the operator came for.
  const isIn = !refusal || (refusal instanceof ApiError && refusal.status >= 500);
  find('#gate').hidden = isIn;
  find('#board').hidden = !isIn;
  find('#refusal').textContent = isIn ? '' : messageOf(refusal);
  if (!isIn) return refusal instanceof ApiError && refusal.status === 401 ? token.forget() : undefined;
  token.remember();
  await Promise.all([transfers, uploads, notices, errors, formOwners].map((list) => list.load()));
}

find('#sign-in').addEventListener('submit', (event) => {
  event.preventDefault();
  void enter();
});
find('#refresh').addEventListener('click', () => void enter());
find('#sign-out').addEventListener('click', () => {
  token.forget();
  location.reload();
});
if (token.value) void enter();
