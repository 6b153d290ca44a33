// A signed URL is `/d/<signature>?signed=<id>.<expiry>.<file>`. It has the shape of a link, so proxies that let links
// through and the widget take it as one. It lacks the link's token, so once it has expired it leads to nothing.
import { createHmac, timingSafeEqual } from 'node:crypto';
import { SIGNED_TERMS } from '../../shared/signed-urls.js';
import type { Queries } from '../db/database.js';
import { isClaimed, type ClaimedRow } from '../transfers/claimed.js';
import { LINK_PATHS } from '../transfers/view.js';

/** As long as a link's token: 144 bits. */
const SIGNATURE_LENGTH = 24;

/** What a signed URL allows. */
export interface Permit {
  transfer: ClaimedRow;
  expiresAt: number;
  /** The position of the only file that it gives. Undefined for all. */
  file: number | undefined;
}

function termsOf({ transfer, expiresAt, file }: Permit): string {
  return `${transfer.id}.${expiresAt}.${file ?? 'all'}`;
}

function signatureOf(permit: Permit): string {
  const hmac = createHmac('sha256', permit.transfer.claimKey).update(termsOf(permit));
  return hmac.digest('base64url').slice(0, SIGNATURE_LENGTH);
}

/** `query` says what to give, such as `file=2`. It is not signed, so that `size` or `list` can be added. */
export function signedUrlOf(permit: Permit, baseUrl: string, query: string): string {
  return `${baseUrl}/${LINK_PATHS.download}/${signatureOf(permit)}?${query}&signed=${termsOf(permit)}`;
}

/** The permit in a signed URL's two parts, whether or not it has expired. */
export async function readPermit(
  queries: Queries,
  signature: string,
  terms: string,
): Promise<Permit | 'removed' | 'invalid'> {
  const [, id, expiresAt, file] = SIGNED_TERMS.exec(terms) ?? [];
  if (id === undefined) return 'invalid';
  const transfer = await queries.selectFrom('transfers').selectAll().where('id', '=', id).executeTakeFirst();
  if (!transfer) return 'removed';
  if (!isClaimed(transfer)) return 'invalid';
  const permit = { transfer, expiresAt: Number(expiresAt), file: file === 'all' ? undefined : Number(file) };
  const [given, expected] = [Buffer.from(signature), Buffer.from(signatureOf(permit))];
  return given.length === expected.length && timingSafeEqual(given, expected) ? permit : 'invalid';
}
