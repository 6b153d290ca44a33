import { totalSize } from '../../../shared/sizes.js';
import type { TransferRow } from '../../db/tables.js';
import { newId, newToken } from '../../support/ids.js';
import { daysAfter } from '../../support/time.js';
import type { Entry } from '../download/contents.js';
import type { TransferPlan } from './plan.js';

type Given = Pick<
  TransferRow,
  'owner' | 'idempotencyKey' | 'requestHash' | 'createdAt' | 'passwordHash' | 'label' | 'zipFileId'
>;

export function newTransferRow(plan: TransferPlan, entries: readonly Entry[], given: Given): TransferRow {
  return {
    ...given,
    ...plan.note,
    zipPending: 0,
    address: null,
    recordBytes: 0,
    id: newId(),
    token: newToken(),
    deleteToken: newToken(),
    expiresAt: daysAfter(Date.now(), plan.keepDays),
    size: totalSize(entries),
    fileCount: entries.length,
    simple: plan.simple === undefined ? null : Number(plan.simple),
    insideOnly: Number(plan.insideOnly),
    private: Number(plan.private),
    maxDownloads: plan.maxDownloads ?? null,
    downloads: 0,
    formOwner: plan.formOwner ?? null,
    forwardUrl: plan.forwardUrl ?? null,
    mailReport: null,
  };
}
