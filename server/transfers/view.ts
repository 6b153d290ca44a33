import { NEVER } from '../../shared/expiry.js';
import type { OwnTransfer, TransferFacts } from '../../shared/wire-lists.js';
import type { MailReport, Receipt, Transfer } from '../../shared/wire.js';
import type { EntryRow, TransferRow } from '../db/tables.js';
import { isoTime } from '../support/time.js';
import { isClaimed } from './claimed.js';
import { forwardWithLink } from './forward.js';

/** Where each kind of link lives, below the service's base. */
export const LINK_PATHS = { download: 'd', page: 'p', ticket: 't', delete: 'delete' } as const;

/** How many of a transfer's files a list or a webhook names. */
export const FILES_IN_BRIEF = 100;

function downloadLinkOf({ token }: Pick<TransferRow, 'token'>, baseUrl: string): string {
  return `${baseUrl}/${LINK_PATHS.download}/${token}`;
}

/** The links for recipients. `simple` is the transfer's option, if it was given. */
export function sharedLinksOf(
  token: string,
  simple: boolean | undefined,
  baseUrl: string,
): Pick<Transfer, 'url' | 'pageUrl'> {
  const query = simple === undefined ? '' : `?simple=${simple ? 'y' : 'n'}`;
  return { url: downloadLinkOf({ token }, baseUrl) + query, pageUrl: `${baseUrl}/${LINK_PATHS.page}/${token}` };
}

export function linksOf(row: TransferRow, baseUrl: string): Pick<Transfer, 'url' | 'pageUrl' | 'deleteUrl'> {
  return {
    ...sharedLinksOf(row.token, row.simple === null ? undefined : row.simple === 1, baseUrl),
    deleteUrl: `${baseUrl}/${LINK_PATHS.delete}/${row.deleteToken}`,
  };
}

export function expiryOf({ expiresAt }: TransferRow): Pick<Transfer, 'expiresAt' | 'permanent'> {
  return { expiresAt: isoTime(expiresAt), ...(expiresAt === NEVER && { permanent: true }) };
}

export type OwnFile = Receipt['files'][number] & Pick<EntryRow, 'originalPath'>;

/** Only the sender's side sees original paths: one may name folders on the sender's disk. */
function ownFilesOf(entries: readonly OwnFile[], link: string): Transfer['files'] {
  return entries.map(({ path, originalPath, size, md5 }, position) => {
    return { path, ...(originalPath !== null && { originalPath }), size, md5, url: `${link}?file=${position}` };
  });
}

/** Beside a verified name, an address that was only typed would pass for verified too. */
export function shownAddressOf({ senderEmail, verified }: TransferRow): string | null {
  return verified === 'name' ? null : senderEmail;
}

/** The transfer as its sender sees it. */
export function viewOf(row: TransferRow, entries: readonly OwnFile[], baseUrl: string): Transfer {
  const links = linksOf(row, baseUrl);
  return {
    id: row.id,
    ...links,
    ...expiryOf(row),
    size: row.size,
    files: ownFilesOf(entries, downloadLinkOf(row, baseUrl)),
    ...(row.encrypted === 1 && { encrypted: true }),
    ...(row.forwardUrl !== null && { forwardUrl: forwardWithLink(row.forwardUrl, links.url) }),
    ...(row.mailReport !== null && { mail: JSON.parse(row.mailReport) as MailReport }),
  };
}

/** What can be told of a transfer without giving away its links. */
export function factsOf(row: TransferRow): TransferFacts {
  const { id, label, size, fileCount, downloads } = row;
  return {
    ...{ id, label, size, fileCount, downloads },
    createdAt: isoTime(row.createdAt),
    ...expiryOf(row),
    maxDownloads: row.maxDownloads ?? undefined,
    hasPassword: row.passwordHash !== null,
    private: row.private === 1,
    claimed: isClaimed(row) || undefined,
    insideOnly: row.insideOnly === 1,
    encrypted: row.encrypted === 1 || undefined,
    title: row.title ?? undefined,
    requestId: row.requestId ?? undefined,
  };
}

/** The transfer as its owner finds it later. `entries` begin with its first file. */
export function ownViewOf(row: TransferRow, entries: readonly OwnFile[], baseUrl: string): OwnTransfer {
  const files = ownFilesOf(entries, downloadLinkOf(row, baseUrl));
  const note = {
    message: row.message ?? undefined,
    senderName: row.senderName ?? undefined,
    senderEmail: row.senderEmail ?? undefined,
    senderVerified: row.verified ?? undefined,
  };
  const savedAt = row.savedAt === null ? undefined : isoTime(row.savedAt);
  return { ...factsOf(row), ...note, ...linksOf(row, baseUrl), files, savedAt };
}
