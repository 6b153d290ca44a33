// Changes the password and the download limit of a link that exists.
import type { Queries } from '../../db/database.js';
import type { TransferRow } from '../../db/tables.js';
import { invalidOption } from '../../support/invalid-option.js';
import { checkUnshared } from '../create/plan.js';

type Protection = Pick<TransferRow, 'passwordHash' | 'maxDownloads'>;

/** Undefined leaves a value as it is, and null removes it. Runs under the owner's lock, as the issuing of tickets does. */
export async function changeProtection(
  trx: Queries,
  row: TransferRow,
  wanted: Partial<Protection>,
): Promise<Protection> {
  const { passwordHash = row.passwordHash, maxDownloads = row.maxDownloads } = wanted;
  if (passwordHash === row.passwordHash && maxDownloads === row.maxDownloads) return { passwordHash, maxDownloads };
  if (row.private) checkUnshared({ password: passwordHash, maxDownloads });
  if (maxDownloads !== null && maxDownloads <= row.downloads) {
    const why = `it includes the downloads so far, so it must be above ${row.downloads}`;
    throw invalidOption('maxDownloads', why, { reason: 'too_low', limit: row.downloads });
  }
  const hasNewPassword = passwordHash !== null && passwordHash !== row.passwordHash;
  const isStricter = hasNewPassword || (maxDownloads ?? Infinity) < (row.maxDownloads ?? Infinity);
  // A ticket was given under the old rules, and would outlast them by hours.
  if (isStricter) await trx.deleteFrom('tickets').where('transferId', '=', row.id).execute();
  return { passwordHash, maxDownloads };
}
