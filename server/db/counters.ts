import type { Queries } from './database.js';

/** A fixed-window rate limit. Its counter is in the database, so that it holds across nodes. */
export interface Allowance {
  key: string;
  limit: number;
  windowMs: number;
}

/**
 * Counts `amount` and returns 0 if it fits the limit. Otherwise counts nothing, and returns the seconds left in the
 * window.
 */
export async function take(trx: Queries, { key, limit, windowMs }: Allowance, amount = 1): Promise<number> {
  const now = Date.now();
  await trx.deleteFrom('counters').where('key', '=', key).where('resetsAt', '<=', now).execute();
  const { count, resetsAt } = await trx
    .insertInto('counters')
    .values({ key, count: amount, resetsAt: now + windowMs })
    .onConflict((conflict) =>
      conflict.column('key').doUpdateSet((eb) => ({ count: eb('counters.count', '+', amount) })),
    )
    .returning(['count', 'resetsAt'])
    .executeTakeFirstOrThrow();
  if (count <= limit) return 0;
  await giveBack(trx, key, amount);
  return Math.max(1, Math.ceil((resetsAt - now) / 1000));
}

export async function giveBack(trx: Queries, key: string, amount = 1): Promise<void> {
  await trx
    .updateTable('counters')
    .set((eb) => ({ count: eb('count', '-', amount) }))
    .where('key', '=', key)
    .execute();
  await trx.deleteFrom('counters').where('key', '=', key).where('count', '<=', 0).execute();
}

export async function dropEndedWindows(trx: Queries): Promise<void> {
  await trx.deleteFrom('counters').where('resetsAt', '<=', Date.now()).execute();
}
