import { NEVER } from '../../../shared/expiry.js';
import { totalSize } from '../../../shared/sizes.js';
import type { TransferRow } from '../../db/tables.js';
import { newId, newToken } from '../../support/ids.js';
import { daysAfter } from '../../support/time.js';
import type { Entry } from '../download/contents.js';
import type { TransferPlan } from './plan.js';
import type { SenderNote } from './sender-note.js';

type Given = Pick<
  TransferRow,
  'owner' | 'address' | 'idempotencyKey' | 'requestHash' | 'passwordHash' | 'label' | 'requestId'
>;
type Terms = SenderNote &
  Pick<TransferRow, 'encrypted'> &
  Pick<TransferRow, 'expiresAt' | 'simple' | 'insideOnly' | 'private' | 'maxDownloads' | 'formOwner' | 'forwardUrl'>;

export function expiryAfter(time: number, keepDays: number): number {
  return keepDays === Infinity ? NEVER : daysAfter(time, keepDays);
}

/** The columns that follow from the options. */
function termsOf(plan: TransferPlan, createdAt: number): Terms {
  return {
    ...plan.note,
    expiresAt: expiryAfter(createdAt, plan.keepDays),
    simple: plan.simple === undefined ? null : Number(plan.simple),
    insideOnly: Number(plan.insideOnly),
    private: Number(plan.private),
    encrypted: Number(plan.encrypted),
    maxDownloads: plan.maxDownloads ?? null,
    formOwner: plan.formOwner ?? null,
    forwardUrl: plan.forwardUrl ?? null,
  };
}

/** Whether the transfer is as this plan would have made it. The password is for the caller to compare. */
export function hasTermsOf(row: TransferRow, plan: TransferPlan): boolean {
  const terms = Object.entries(termsOf(plan, row.createdAt)) as [keyof Terms, unknown][];
  return terms.every(([column, value]) => row[column] === value) && (row.mailReport !== null) === Boolean(plan.mail);
}

export function newTransferRow(plan: TransferPlan, entries: readonly Entry[], given: Given): TransferRow {
  const createdAt = Date.now();
  return {
    ...given,
    ...termsOf(plan, createdAt),
    id: newId(),
    token: newToken(),
    deleteToken: newToken(),
    createdAt,
    size: totalSize(entries),
    fileCount: entries.length,
    downloads: 0,
    savedAt: null,
    cacheSeconds: plan.cacheSeconds,
    mailReport: null,
    zipFileId: null,
    zipPending: 0,
    claimKey: null,
    recordBytes: 0,
  };
}
