// The records of the people who have signed in. Sessions and API keys take their name, address and groups from here.
import type { Database, Queries } from '../../db/database.js';
import type { UserRow } from '../../db/user-tables.js';
import { newId } from '../../support/ids.js';
import { DAY } from '../../support/time.js';
import type { User } from './user.js';

type Stored = Pick<UserRow, 'owner' | 'name' | 'email' | 'groups'>;

export function userOfRow({ owner, name, email, groups }: Stored): User {
  return { owner, name, email, groups: JSON.parse(groups) as string[] };
}

function columnsOf({ name, email, groups }: User): Pick<UserRow, 'name' | 'email' | 'groups' | 'seenAt'> {
  return { name, email, groups: JSON.stringify(groups), seenAt: Date.now() };
}

export async function saveUser(trx: Queries, user: User): Promise<void> {
  const columns = columnsOf(user);
  await trx
    .insertInto('users')
    .values({ id: newId(), owner: user.owner, ...columns })
    .onConflict((conflict) => conflict.column('owner').doUpdateSet(columns))
    .execute();
}

/**
 * Brings a person's record up to date, with one read where nothing has changed today. Someone who is refused gets no new
 * record, but an existing one is updated: that is what stops their sessions and keys.
 */
export async function refreshUser(db: Database, user: User, { isRefused }: { isRefused: boolean }): Promise<void> {
  const row = await db.read.selectFrom('users').selectAll().where('owner', '=', user.owner).executeTakeFirst();
  const { name, email, groups, seenAt } = columnsOf(user);
  const isCurrent = row?.name === name && row.email === email && row.groups === groups && row.seenAt > seenAt - DAY;
  if (isCurrent || (!row && isRefused)) return;
  await db.write((trx) => saveUser(trx, user));
}
