import type { MailStatus } from '../../../shared/wire-lists.js';
import type { Queries } from '../../db/database.js';
import { isoTime } from '../../support/time.js';

/** What became of the mails of these transfers, oldest first, by the id of each transfer that has any. */
export async function mailStatusesOf(queries: Queries, transferIds: string[]): Promise<Map<string, MailStatus[]>> {
  const statuses = new Map<string, MailStatus[]>();
  if (transferIds.length === 0) return statuses;
  const rows = await queries.selectFrom('mails').selectAll().where('transferId', 'in', transferIds).execute();
  rows.sort((a, b) => a.createdAt - b.createdAt || a.recipient.localeCompare(b.recipient));
  for (const { transferId, recipient, kind, state, reply, updatedAt } of rows) {
    const status = { to: recipient, kind, state, updatedAt: isoTime(updatedAt), reply: reply ?? undefined };
    statuses.set(transferId, [...(statuses.get(transferId) ?? []), status]);
  }
  return statuses;
}
