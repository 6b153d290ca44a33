import type { MailReport, Transfer } from '../../shared/wire.js';
import type { TransferRow } from '../db/tables.js';
import { forwardWithLink } from './forward.js';

/** Where each kind of link lives, below the service's base. */
export const LINK_PATHS = { download: 'd', page: 'p', ticket: 't', delete: 'delete' } as const;

export function linksOf(row: TransferRow, baseUrl: string): Pick<Transfer, 'url' | 'pageUrl' | 'deleteUrl'> {
  const query = row.simple === null ? '' : `?simple=${row.simple ? 'y' : 'n'}`;
  return {
    url: `${baseUrl}/${LINK_PATHS.download}/${row.token}${query}`,
    pageUrl: `${baseUrl}/${LINK_PATHS.page}/${row.token}`,
    deleteUrl: `${baseUrl}/${LINK_PATHS.delete}/${row.deleteToken}`,
  };
}

/** The transfer as its sender sees it. */
export function viewOf(row: TransferRow, entries: Transfer['files'], baseUrl: string): Transfer {
  const links = linksOf(row, baseUrl);
  return {
    id: row.id,
    ...links,
    expiresAt: new Date(row.expiresAt).toISOString(),
    size: row.size,
    files: entries.map(({ path, size, md5 }) => ({ path, size, md5 })),
    ...(row.forwardUrl !== null && { forwardUrl: forwardWithLink(row.forwardUrl, links.url) }),
    ...(row.mailReport !== null && { mail: JSON.parse(row.mailReport) as MailReport }),
  };
}
