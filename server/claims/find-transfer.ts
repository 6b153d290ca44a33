// From any URL that the service has given, to its transfer. The origin is ignored: the service may have several.
import type { Queries } from '../db/database.js';
import type { TransferRow } from '../db/tables.js';
import { LINK_PATHS } from '../transfers/view.js';
import { readPermit } from './signed-urls.js';

const LINK = new RegExp(`/(${Object.values(LINK_PATHS).join('|')})/([\\w-]{24})/?$`);

/**
 * A form for editing submits signed URLs, possibly after they have expired. That is safe where the owner is checked.
 * Otherwise the URL is the only proof, and must still open all that the claim would give.
 */
async function findSigned(
  queries: Queries,
  { signature, terms }: { signature: string; terms: string },
  checksOwner: boolean,
): Promise<TransferRow | undefined> {
  const permit = await readPermit(queries, signature, terms);
  if (typeof permit === 'string') return undefined;
  const { transfer, expiresAt, file } = permit;
  const opensAll = expiresAt > Date.now() && (file === undefined || transfer.fileCount === 1);
  return checksOwner || opensAll ? transfer : undefined;
}

export async function findTransfer(
  queries: Queries,
  link: string,
  checksOwner: boolean,
): Promise<TransferRow | undefined> {
  const url = URL.parse(link, 'http://relative.invalid');
  const [, kind, token] = LINK.exec(url?.pathname ?? '') ?? [];
  if (!url || !token) return undefined;
  const terms = url.searchParams.get('signed');
  if (terms !== null) return findSigned(queries, { signature: token, terms }, checksOwner);

  const transfers = queries.selectFrom('transfers').selectAll();
  if (kind !== LINK_PATHS.ticket) {
    return transfers.where(kind === LINK_PATHS.delete ? 'deleteToken' : 'token', '=', token).executeTakeFirst();
  }
  const ownersTicket = queries
    .selectFrom('tickets')
    .select('transferId')
    .where('token', '=', token)
    .where('purpose', '=', 'download')
    .where('recipient', 'is', null)
    .where('expiresAt', '>', Date.now());
  return transfers.where('id', 'in', ownersTicket).executeTakeFirst();
}
