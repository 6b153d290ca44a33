import type { MailStatus } from '../../../shared/wire-lists.js';
import type { Queries } from '../../db/database.js';
import type { MailRow } from '../../db/tables.js';
import { isoTime } from '../../support/time.js';

type Mail = Pick<MailRow, 'recipient' | 'kind' | 'state' | 'reply' | 'createdAt' | 'updatedAt'>;

/** What became of these mails, oldest first, by what each is about. */
export function statusesBy<Row extends Mail>(rows: Row[], idOf: (row: Row) => string): Map<string, MailStatus[]> {
  const statuses = new Map<string, MailStatus[]>();
  for (const row of rows.toSorted((a, b) => a.createdAt - b.createdAt || a.recipient.localeCompare(b.recipient))) {
    const { recipient, kind, state, reply, updatedAt } = row;
    const status = { to: recipient, kind, state, updatedAt: isoTime(updatedAt), reply: reply ?? undefined };
    statuses.set(idOf(row), [...(statuses.get(idOf(row)) ?? []), status]);
  }
  return statuses;
}

/** The mails of these transfers, by the id of each transfer that has any. */
export async function mailStatusesOf(queries: Queries, transferIds: string[]): Promise<Map<string, MailStatus[]>> {
  if (transferIds.length === 0) return new Map();
  const rows = await queries.selectFrom('mails').selectAll().where('transferId', 'in', transferIds).execute();
  return statusesBy(rows, ({ transferId }) => transferId);
}
