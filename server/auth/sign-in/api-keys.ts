import { API_KEY_DAYS, API_KEY_PREFIX } from '../../../shared/api-keys.js';
import { Refusal } from '../../../shared/errors.js';
import type { ApiKey, ApiKeyOrder, NewApiKey } from '../../../shared/wire-users.js';
import type { Database } from '../../db/database.js';
import type { ApiKeyRow } from '../../db/user-tables.js';
import { fingerprint, newId, newToken } from '../../support/ids.js';
import type { Log } from '../../support/log.js';
import { daysAfter, HOUR, isoTime } from '../../support/time.js';
import { asOneLine } from '../../transfers/create/sender-note.js';
import type { User } from './user.js';
import { saveUser, userOfRow } from './users.js';

const MAX_KEYS = 50;
/** `lastUsedAt` is no more exact than this, so that an upload's requests do not each write it. */
const USE_PRECISION_MS = HOUR;

function viewOf({ id, name, createdAt, expiresAt, lastUsedAt }: ApiKeyRow): ApiKey {
  const times = { createdAt: isoTime(createdAt), expiresAt: isoTime(expiresAt) };
  return { id, name, ...times, lastUsedAt: lastUsedAt === null ? undefined : isoTime(lastUsedAt) };
}

export function isApiKey(token: string): boolean {
  return token.startsWith(API_KEY_PREFIX);
}

/** Keys that stand for a person in scripts. A key has 144 random bits, so a fast hash is enough to store it by. */
export class ApiKeys {
  constructor(
    private readonly db: Database,
    private readonly log: Log,
  ) {}

  /** Expired keys are listed too, so that their owner can see why a script has stopped. */
  async list({ owner }: User): Promise<ApiKey[]> {
    const rows = await this.db.read
      .selectFrom('api_keys')
      .selectAll()
      .where('owner', '=', owner)
      .orderBy('createdAt', 'desc')
      .execute();
    return rows.map(viewOf);
  }

  async create(user: User, order: ApiKeyOrder): Promise<NewApiKey> {
    const name = asOneLine(order.name);
    if (name === null) throw new Refusal('invalid_request', 'The name must not be empty.', { reason: 'empty_name' });
    const [key, createdAt, { owner }] = [API_KEY_PREFIX + newToken(), Date.now(), user];
    const expiresAt = daysAfter(createdAt, order.days ?? API_KEY_DAYS.usual);
    const row = { id: newId(), hash: fingerprint(key), owner, name, createdAt, expiresAt, lastUsedAt: null };
    await this.db.write(async (trx) => {
      const held = await trx.selectFrom('api_keys').select('id').where('owner', '=', owner).execute();
      if (held.length >= MAX_KEYS) {
        const detail = `One person may have at most ${MAX_KEYS} API keys. Revoke one first.`;
        throw new Refusal('invalid_request', detail, { reason: 'too_many_keys', limit: MAX_KEYS });
      }
      await saveUser(trx, user);
      await trx.insertInto('api_keys').values(row).execute();
    }, owner);
    return { ...viewOf(row), key };
  }

  async revoke({ owner }: User, id: string): Promise<void> {
    const { numDeletedRows } = await this.db.write((trx) =>
      trx
        .deleteFrom('api_keys')
        .where('id', '=', /^\w+$/.test(id) ? id : '')
        .where('owner', '=', owner)
        .executeTakeFirstOrThrow(),
    );
    if (numDeletedRows > 0) return;
    throw new Refusal('not_found', 'This API key is unknown, or was revoked.', { reason: 'key' });
  }

  /** Undefined for a key that is unknown, revoked or expired. */
  async userOf(key: string): Promise<User | undefined> {
    const now = Date.now();
    const row = await this.db.read
      .selectFrom('api_keys')
      .innerJoin('users', 'users.owner', 'api_keys.owner')
      .select(['api_keys.id', 'lastUsedAt', 'users.owner', 'users.name', 'email', 'groups'])
      .where('hash', '=', fingerprint(key))
      .where('expiresAt', '>', now)
      .executeTakeFirst();
    if (!row) return undefined;
    if ((row.lastUsedAt ?? 0) < now - USE_PRECISION_MS) {
      // On a full disk the key must still work, to delete transfers with.
      await this.db
        .write((trx) => trx.updateTable('api_keys').set({ lastUsedAt: now }).where('id', '=', row.id).execute())
        .catch((error: unknown) => this.log.warn({ err: error }, 'The use of an API key was not recorded'));
    }
    return userOfRow(row);
  }
}
