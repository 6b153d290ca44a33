import { translatedLabel } from '../../shared/labels.js';
import type * as wire from '../../shared/wire-lists.js';
import type { Findings } from '../../shared/wire-scanning.js';
import type { OwnersSpace, Users } from '../../shared/wire-users.js';
import { call, isolated, listOf, token, tokenInput } from './admin/api.js';
import { OwnerFilter } from './admin/owner-filter.js';
import { requestList } from './admin/requests.js';
import { ApiError } from './common/api.js';
import { ask, askToDelete } from './common/dialog.js';
import { find, make, messageOf, rowButton, timeOf } from './common/dom.js';
import { listRow, type PagedList } from './common/paged-list.js';
import { phrase, t } from './common/texts.js';
import { badgesOf, DELETING, factsOf } from './common/transfers.js';

/** Few, since the list of transfers follows. */
const OWNERS_AT_ONCE = 5;

const ownerFilter: OwnerFilter = new OwnerFilter(() => void Promise.all([transfers.load(), requests?.load()]));
const requests = document.querySelector('#requests') && requestList(ownerFilter);

function deleteButton(
  list: Pick<PagedList<unknown>, 'remove'>,
  route: string,
  name: string,
  consequence: string,
): HTMLElement {
  const remove = async (): Promise<void> => {
    if (!(await askToDelete(name, consequence, () => call('POST', `admin/${route}/delete`, {})))) return;
    list.remove(button.closest('li') ?? button, t.say('site.deletedItem', { name }));
    // If the service cannot be reached now, the list of owners says so.
    await Promise.allSettled([showOverview(), owners.load()]);
  };
  const button = rowButton(t.say('site.delete'), name, remove, 'danger');
  return button;
}

const transfers = listOf(
  'transfers',
  t.say('admin.noTransfers'),
  (transfer: wire.AllTransfers['transfers'][number]): HTMLLIElement => {
    const { id, title, owner, ownerName = owner, formOwner, createdAt } = transfer;
    const label = translatedLabel(t, transfer);
    return listRow(
      [isolated(label), ...badgesOf(transfer)],
      [
        isolated(title),
        ...factsOf(transfer),
        phrase('admin.sent', { date: timeOf(createdAt) }),
        owner !== 'none' && phrase('admin.by', { owner: ownerName }),
        formOwner && phrase('admin.formOf', { owner: formOwner }),
      ],
      [deleteButton(transfers, `transfers/${id}`, label, DELETING)],
    );
  },
  { query: () => ownerFilter.query },
);

const owners = listOf(
  'owners',
  t.say('admin.noOwners'),
  (space: OwnersSpace['owners'][number]) => {
    const { owner, ownerName = owner, usedBytes, transfers: count, openUploads } = space;
    const name = owner === 'none' ? t.say('admin.nobody') : ownerName;
    return listRow(
      [isolated(name)],
      [
        isolated(t.size(usedBytes)),
        t.say('admin.transferCount', { count }),
        openUploads > 0 && t.say('admin.unfinishedCount', { count: openUploads }),
      ],
      [rowButton(t.say('admin.showOwn'), name, () => ownerFilter.choose(owner, name))],
    );
  },
  { pageSize: OWNERS_AT_ONCE },
);

function drawUser(user: Users['users'][number]): HTMLLIElement {
  const { id, name, email, seenAt, sessions, apiKeys } = user;
  async function revoke(): Promise<void> {
    const isRevoked = await ask({
      title: t.say('admin.revoke'),
      content: [
        make('p', {}, make('strong', {}, isolated(name))),
        make('p', { className: 'quiet' }, t.say('admin.revokeWarning')),
      ],
      verb: t.say('admin.revoke'),
      danger: true,
      act: () => call('POST', `admin/credentials/${id}/delete`, {}),
    });
    if (!isRevoked) return;
    users?.remove(row, t.say('admin.revoked', { name }), drawUser({ ...user, sessions: 0, apiKeys: 0 }));
  }
  const row = listRow(
    [isolated(name)],
    [
      email !== name && isolated(email),
      phrase('admin.last', { date: timeOf(seenAt) }),
      sessions > 0 && t.say('admin.sessionCount', { count: sessions }),
      apiKeys > 0 && t.say('admin.keyCount', { count: apiKeys }),
    ],
    [sessions + apiKeys > 0 && rowButton(t.say('admin.revoke'), name, revoke, 'danger')],
  );
  return row;
}

const users = document.querySelector('#users') && listOf('users', t.say('admin.noUsers'), drawUser);

function drawFinding(finding: Findings['findings'][number]): HTMLLIElement {
  const { path, verdict, signature, size, md5, owner, ownerName = owner, requestId, address, createdAt } = finding;
  return listRow(
    [isolated(path), verdict === 'oversize' && make('span', { className: 'badge' }, t.say('admin.notScannable'))],
    [
      isolated(signature),
      isolated(t.size(size)),
      isolated(`MD5 ${md5}`),
      phrase('admin.sent', { date: timeOf(createdAt) }),
      owner !== 'none' && phrase(requestId ? 'admin.byGuestOf' : 'admin.by', { owner: ownerName }),
      isolated(address),
    ],
  );
}

const findings = document.querySelector('#findings') && listOf('findings', t.say('admin.noFindings'), drawFinding);

const uploads = listOf(
  'uploads',
  t.say('admin.noUploads'),
  (upload: wire.OpenUploads['uploads'][number]): HTMLLIElement => {
    const { id, name, size, received, owner, ownerName = owner, address, protocol, createdAt } = upload;
    const amount =
      size === undefined
        ? t.isolate(t.size(received))
        : t.say('admin.amount', { received: t.size(received), size: t.size(size) });
    return listRow(
      [
        isolated(name),
        !!size && make('progress', { max: size, value: received, ariaLabel: t.say('admin.receivedOf', { name }) }),
      ],
      [
        amount,
        protocol,
        phrase('admin.begun', { date: timeOf(createdAt) }),
        owner !== 'none' && phrase('admin.by', { owner: ownerName }),
        isolated(address),
      ],
      [deleteButton(uploads, `uploads/${id}`, name, t.say('admin.dropWarning'))],
    );
  },
);

function noticeTitle({ kind, about }: wire.FailedNotices['notices'][number]): string {
  if (kind === 'mail') return t.say('admin.mailTo', { address: about });
  return kind === 'delivery' ? t.say('admin.delivery', { id: about }) : t.say('admin.webhook', { event: about });
}

const notices = listOf('notices', t.say('admin.noNotices'), (notice: wire.FailedNotices['notices'][number]) => {
  const { error, attempts, createdAt, nextAttemptAt } = notice;
  return listRow(
    [noticeTitle(notice), !nextAttemptAt && make('span', { className: 'badge' }, t.say('admin.givenUp'))],
    [
      isolated(error),
      phrase('admin.attempts', { count: attempts, date: timeOf(createdAt) }),
      nextAttemptAt && phrase('admin.next', { date: timeOf(nextAttemptAt) }),
    ],
  );
});

const errors = listOf('errors', t.say('admin.noErrors'), (error: wire.LoggedErrors['errors'][number]) =>
  listRow(
    [isolated(error.message)],
    [
      timeOf(error.loggedAt),
      isolated(error.cause),
      error.requestId && phrase('admin.request', { id: error.requestId }),
    ],
  ),
);

const formOwners = listOf('formOwners', t.say('admin.noFormOwners'), (form: wire.FormOwners['formOwners'][number]) =>
  listRow(
    [isolated(form.formOwner)],
    [t.say('admin.transferCount', { count: form.transfers }), phrase('admin.last', { date: timeOf(form.lastUsedAt) })],
  ),
);

async function showOverview(): Promise<void> {
  const overview = await call<wire.Overview>('GET', 'admin/overview');
  const { usedBytes, totalQuota, freeBytes } = overview;
  const figures: [string, string | false][] = [
    [
      totalQuota === undefined ? t.say('admin.spaceUsed') : t.say('admin.usedOf', { quota: t.limit(totalQuota) }),
      t.size(usedBytes),
    ],
    [t.say('admin.freeSpace'), freeBytes !== undefined && t.size(freeBytes)],
    [t.say('admin.transfers'), t.number(overview.transfers)],
    [t.say('admin.unfinishedUploads'), t.number(overview.openUploads)],
    [t.say('admin.newUploads'), t.say(overview.uploadsEnabled ? 'admin.on' : 'admin.off')],
    [t.say('admin.version'), overview.version],
  ];
  const tiles = figures.map(
    ([name, value]) =>
      value && make('div', { className: 'card' }, make('dt', {}, name), make('dd', {}, isolated(value))),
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
  const isWrongToken = refusal instanceof ApiError && refusal.problem?.code === 'invalid_token';
  find('#refusal').textContent = isIn ? '' : isWrongToken ? t.say('admin.wrongToken') : messageOf(refusal);
  if (isWrongToken) token?.forget();
  if (!isIn) return;
  token?.remember();
  const lists = [owners, transfers, requests, findings, users, uploads, notices, errors, formOwners];
  await Promise.all(lists.map(async (list) => list?.load()));
}

tokenInput?.form?.addEventListener('submit', (event) => {
  event.preventDefault();
  void enter();
});
find('#refresh').addEventListener('click', () => void enter());
find('#sign-out').addEventListener('click', () => {
  token?.forget();
  location.reload();
});
if (token?.value || 'admin' in find('#gate').dataset) void enter();
