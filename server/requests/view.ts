import type { MailStatus } from '../../shared/wire-lists.js';
import type { FileRequest } from '../../shared/wire-requests.js';
import type { RequestRow } from '../db/tables.js';
import { DAY, isoTime } from '../support/time.js';
import { stateOf } from './state.js';

/** Where the guests' pages live, below the service's base. */
export const REQUEST_PATH = 'r';

export function urlOfRequest({ token }: RequestRow, baseUrl: string): string {
  return `${baseUrl}/${REQUEST_PATH}/${token}`;
}

/** The request as its owner sees it. */
export function viewOfRequest(row: RequestRow, mails: MailStatus[], baseUrl: string): FileRequest {
  const { id, token, title, uses, receivedBytes } = row;
  return {
    ...{ id, token, url: urlOfRequest(row, baseUrl), title, state: stateOf(row), uses, receivedBytes, mails },
    createdAt: isoTime(row.createdAt),
    closedByAdmin: row.closedByAdmin === 1 || undefined,
    hasPassword: row.passwordHash !== null,
    keyDigest: row.keyDigest ?? undefined,
    note: row.note ?? undefined,
    expiresAt: row.expiresAt === null ? undefined : isoTime(row.expiresAt),
    maxUses: row.maxUses ?? undefined,
    maxFiles: row.maxFiles ?? undefined,
    maxFileSize: row.maxFileSize ?? undefined,
    maxTransferSize: row.maxTransferSize ?? undefined,
    maxTotalSize: row.maxTotalSize ?? undefined,
    allowedTypes: row.allowedTypes?.split(','),
    keepDays: row.keepMs === null ? undefined : row.keepMs / DAY,
    notifyEmail: row.notifyEmail ?? undefined,
    language: row.language ?? undefined,
  };
}
