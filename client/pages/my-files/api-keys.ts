// The section of My files in which a signed-in person makes and revokes API keys.
import { API_KEY_DAYS, MAX_KEY_NAME_LENGTH } from '../../../shared/api-keys.js';
import type { ApiKey, NewApiKey } from '../../../shared/wire-users.js';
import { ROOT } from '../common/api.js';
import { copyOnClick } from '../common/copy.js';
import { ask } from '../common/dialog.js';
import { find, make, rowButton, timeOf } from '../common/dom.js';
import { listRow, PagedList } from '../common/paged-list.js';
import { phrase, t } from '../common/texts.js';
import { call } from '../common/owner-api.js';

const DAY_CHOICES = [7, 30, API_KEY_DAYS.usual, API_KEY_DAYS.most];

const shown = find('#new-key');
const list = new PagedList(find('#keys'), { call, route: 'keys', key: 'keys', draw, empty: t.say('account.noKeys') });

function draw({ id, name, createdAt, expiresAt, lastUsedAt }: ApiKey): HTMLLIElement {
  const hasExpired = Date.parse(expiresAt) <= Date.now();

  async function revoke(): Promise<void> {
    const isRevoked = await ask({
      title: t.say('account.revokeKey'),
      content: [
        make('p', {}, make('strong', {}, make('bdi', {}, name))),
        make('p', { className: 'quiet' }, t.say('account.revokeWarning')),
      ],
      verb: t.say('account.revoke'),
      danger: true,
      act: () => call('POST', `keys/${id}/delete`, {}),
    });
    if (!isRevoked) return;
    if (shown.dataset.id === id) shown.replaceChildren();
    list.remove(row, t.say('account.revoked', { name }));
  }

  const row = listRow(
    [make('bdi', {}, name), hasExpired && make('span', { className: 'badge' }, t.say('account.expired'))],
    [
      phrase('account.made', { date: timeOf(createdAt) }),
      phrase('site.until', { date: timeOf(expiresAt) }),
      lastUsedAt ? phrase('account.lastUsed', { date: timeOf(lastUsedAt) }) : t.say('account.neverUsed'),
    ],
    [rowButton(t.say('account.revoke'), name, revoke, 'danger')],
  );
  return row;
}

function show({ id, name, key }: NewApiKey): void {
  const copy = make('button', { className: 'button' }, t.say('account.copyKey'));
  copyOnClick(copy, key);
  const example = `SOFTDROP_TOKEN=… softdrop send --server ${ROOT.replace(/\/$/, '')} FILE`;
  shown.dataset.id = id;
  shown.replaceChildren(
    make('p', {}, ...phrase('account.shownOnce', { name })),
    make('div', { className: 'secret' }, make('code', { dir: 'ltr' }, key), copy),
    make('p', { className: 'small' }, make('code', { dir: 'ltr' }, example)),
  );
  copy.focus();
}

async function create(): Promise<void> {
  const name = make('input', { required: true, maxLength: MAX_KEY_NAME_LENGTH, dir: 'auto', autocomplete: 'off' });
  const options = DAY_CHOICES.map((days) => new Option(t.days(days), String(days), false, days === API_KEY_DAYS.usual));
  const days = make('select', {}, ...options);
  let made: NewApiKey | undefined;
  await ask({
    title: t.say('account.newKey'),
    content: [make('label', {}, t.say('account.keyName'), name), make('label', {}, t.say('account.validFor'), days)],
    verb: t.say('account.makeKey'),
    act: async () => (made = await call<NewApiKey>('POST', 'keys', { name: name.value, days: Number(days.value) })),
  });
  if (!made) return;
  show(made);
  await list.load();
}

export async function showApiKeys(): Promise<void> {
  const add = find<HTMLButtonElement>('#add-key');
  add.addEventListener('click', () => void create());
  // The page has it disabled, since this code loads late and an early press would be lost.
  add.disabled = false;
  await list.load();
}
