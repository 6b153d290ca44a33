// What an operator sees of owners: the space that each takes, and the people who sign in.
import { sql, type RawBuilder } from 'kysely';
import type { OwnersSpace, Users } from '../../shared/wire-users.js';
import type { Queries } from '../db/database.js';
import { badCursor, type PageRequest } from '../db/paging.js';
import { chargedBytes } from '../limits/quotas.js';
import { NOBODY_PREFIX, OIDC_PREFIX, PROXY_PREFIX, SECRET_PREFIX, USER_PREFIX, userOf } from '../limits/sender.js';
import { fingerprint } from '../support/ids.js';
import { isoTime } from '../support/time.js';
import { searchable, searchWordsOf } from '../transfers/labels.js';

/** The table of space also has rows for addresses and for the total. */
const OWNER_PREFIXES = [USER_PREFIX, OIDC_PREFIX, PROXY_PREFIX, SECRET_PREFIX];

/** The first text after all those that begin with `prefix`. A range uses an index, where LIKE may not. */
const endOf = (prefix: string): string => prefix.replace(/:$/, ';');
const hasPrefix = (prefix: string): RawBuilder<unknown> => sql`(scope > ${prefix} and scope < ${endOf(prefix)})`;

export function ownerName(owner: string): string {
  if (userOf(owner) !== undefined) return owner;
  return owner.startsWith(NOBODY_PREFIX) ? 'none' : `anonymous:${fingerprint(owner).slice(0, 8)}`;
}

/** Gives a function that says how the admin API names each of these owners. */
export async function describeOwners(
  queries: Queries,
  rows: readonly { owner: string }[],
): Promise<(owner: string) => { owner: string; ownerName: string | undefined }> {
  const owners = rows.map(({ owner }) => owner).filter((owner) => userOf(owner) !== undefined);
  const users = owners.length
    ? await queries.selectFrom('users').selectAll().where('owner', 'in', owners).execute()
    : [];
  const names = new Map(
    users.map(({ owner, name, email }) => [owner, email === null || email === name ? name : `${name} <${email}>`]),
  );
  return (owner) => ({ owner: ownerName(owner), ownerName: names.get(owner) });
}

/** These lists are sorted by values that change, so their cursor is a plain offset. */
function offsetOf(after = '0'): number {
  if (!/^\d{1,9}$/.test(after)) throw badCursor();
  return Number(after);
}

async function countTransfers(queries: Queries, owner: string): Promise<number> {
  const all = queries.selectFrom('transfers').select(({ fn }) => fn.countAll().as('count'));
  const own =
    owner === NOBODY_PREFIX
      ? all.where('owner', '>', NOBODY_PREFIX).where('owner', '<', endOf(NOBODY_PREFIX))
      : all.where('owner', '=', owner);
  return Number((await own.executeTakeFirstOrThrow()).count);
}

/** The largest first. Senders without an owner id, of whom each upload has a new one, count as one. */
export async function spaceByOwner(queries: Queries, { after, limit }: PageRequest): Promise<OwnersSpace> {
  const offset = offsetOf(after);
  const { rows: found } = await sql<{ owner: string; bytes: number; recordBytes: number; openUploads: number }>`
    select scope as owner, bytes, "recordBytes", "openUploads" from space_used
      where ${sql.join(OWNER_PREFIXES.map(hasPrefix), sql` or `)}
    union all
    select ${sql.lit(NOBODY_PREFIX)}, sum(bytes), 0, sum("openUploads") from space_used
      where ${hasPrefix(NOBODY_PREFIX)} having count(*) > 0
    order by bytes desc, owner limit ${limit + 1} offset ${offset}`.execute(queries);
  const rows = found.slice(0, limit);
  const describe = await describeOwners(queries, rows);
  const owners = [];
  for (const { owner, bytes, recordBytes, openUploads } of rows) {
    owners.push({
      ...describe(owner),
      usedBytes: chargedBytes({ bytes: Number(bytes), recordBytes: Number(recordBytes) }),
      transfers: await countTransfers(queries, owner),
      openUploads: Number(openUploads),
    });
  }
  return { owners, next: found.length > limit ? String(offset + limit) : undefined };
}

/** How many people one request searches. SQL could not ignore case and accents as the other searches do. */
const SEARCH_WINDOW = 2000;

/** The last to sign in first. A search may give an empty page that has a `next`. */
export async function listUsers(queries: Queries, text: string, { after, limit }: PageRequest): Promise<Users> {
  const [offset, words, now] = [offsetOf(after), searchWordsOf(text), Date.now()];
  const window = words.length > 0 ? SEARCH_WINDOW : limit;
  const found = await queries
    .selectFrom('users')
    .selectAll()
    .select((eb) =>
      (['sessions', 'api_keys'] as const).map((table) =>
        eb
          .selectFrom(table)
          .select(({ fn }) => fn.countAll().as('count'))
          .whereRef('owner', '=', 'users.owner')
          .where('expiresAt', '>', now)
          .as(table),
      ),
    )
    .orderBy('seenAt', 'desc')
    .orderBy('id')
    .limit(window + 1)
    .offset(offset)
    .execute();
  const users = [];
  let read = 0;
  for (const { id, owner, name, email, seenAt, sessions, api_keys: keys } of found.slice(0, window)) {
    if (users.length === limit) break;
    read++;
    const names = searchable([owner, name, email].join(' '));
    if (!words.every((word) => names.includes(word))) continue;
    const counts = { sessions: Number(sessions), apiKeys: Number(keys) };
    users.push({ id, owner, name, email: email ?? undefined, seenAt: isoTime(seenAt), ...counts });
  }
  return { users, next: read < found.length ? String(offset + read) : undefined };
}
