import type { Queries } from './database.js';

/** At most `limit` of something in each window of time. It lives in the database, so it holds across nodes. */
export interface Allowance {
  key: string;
  limit: number;
  windowMs: number;
}

/** Takes `amount` if all of it is left. Gives 0 then, and otherwise the seconds until the window ends. */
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
