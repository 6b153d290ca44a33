// Which transfers may be claimed, and what a claim changes.
import { NEVER } from '../../shared/expiry.js';
import type { Queries } from '../db/database.js';
import type { TransferRow } from '../db/tables.js';
import { baseName, cleanPath } from '../files/paths.js';
import { userOf } from '../limits/sender.js';
import { newToken } from '../support/ids.js';
import { isClaimed } from '../transfers/claimed.js';
import { needsTicket } from '../transfers/download/access.js';
import { ClaimRefused, type Reason, type Submitted } from './refusals.js';

export interface Terms {
  /** Undefined for an anonymous sender. */
  owner: string | undefined;
  isPrivate: boolean;
}

/** A recipient of such a link could otherwise submit it, and so take it from its sender and the other recipients. */
async function isMeantForOthers(queries: Queries, row: TransferRow): Promise<boolean> {
  if (needsTicket(row) || row.requestId !== null || row.mailReport !== null) return true;
  const mails = queries.selectFrom('mails').select('id').where('transferId', '=', row.id).where('kind', '=', 'link');
  return (await mails.limit(1).executeTakeFirst()) !== undefined;
}

async function obstacleTo(queries: Queries, row: TransferRow, terms: Terms): Promise<Reason | undefined> {
  if (row.expiresAt <= Date.now()) return 'unknown';
  if (userOf(row.owner) !== terms.owner) return 'owner';
  if (row.private && !terms.isPrivate) return 'private';
  // Making it private would break the pages that show it already.
  if (isClaimed(row)) return !row.private && terms.isPrivate ? 'public' : undefined;
  if (row.encrypted) return 'encrypted';
  return (await isMeantForOthers(queries, row)) ? 'shared' : undefined;
}

/** Gives the row if it can be claimed on these terms, or has been. */
export async function checkClaimable(
  queries: Queries,
  row: TransferRow | undefined,
  link: Submitted,
  terms: Terms,
): Promise<TransferRow> {
  if (!row) throw new ClaimRefused('unknown', link);
  const obstacle = await obstacleTo(queries, row, terms);
  if (obstacle) throw new ClaimRefused(obstacle, link);
  return row;
}

/** A single file downloads under its transfer's label. A sender may have changed that, to another extension too. */
async function labelAsSent(trx: Queries, { id, fileCount, label }: TransferRow): Promise<string> {
  if (fileCount > 1) return label;
  const entry = trx.selectFrom('entries').select(['path', 'originalPath']).where('transferId', '=', id);
  const { path, originalPath } = await entry.executeTakeFirstOrThrow();
  return baseName(cleanPath(originalPath ?? path));
}

/** Runs under the owner's lock, as everything does by which a sender changes a transfer. */
export async function takeOver(trx: Queries, row: TransferRow, { isPrivate }: Terms): Promise<void> {
  if (isClaimed(row)) return;
  const label = await labelAsSent(trx, row);
  await trx
    .updateTable('transfers')
    .set({ claimKey: newToken(), expiresAt: NEVER, private: Number(isPrivate), notifySender: 0, label })
    .where('id', '=', row.id)
    .execute();
  if (!isPrivate) return;
  // An instant upload would give the sender a new link to these bytes, for nothing but their checksums.
  await trx
    .updateTable('files')
    .set({ fileMd5: null })
    .where('id', 'in', trx.selectFrom('entries').select('fileId').where('transferId', '=', row.id))
    .execute();
}
