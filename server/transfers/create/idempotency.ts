// An order with an idempotency key makes one transfer, however often it comes.
import { Refusal } from '../../../shared/errors.js';
import type { TransferRequest } from '../../../shared/wire.js';
import type { Queries } from '../../db/database.js';
import type { TransferRow } from '../../db/tables.js';
import { fingerprint } from '../../support/ids.js';

/** The columns by which a repeat of a request is recognised. */
export type RequestIdentity = Pick<TransferRow, 'owner' | 'idempotencyKey' | 'requestHash'>;

/**
 * The password's text is left out, because this hash is fast and would let it be guessed. The hashes are stored, so a new
 * property must not change the hash of a request that does not use it.
 */
function hashOf({ files, folders = [], fields = [], options = {} }: TransferRequest): string {
  const sorted = Object.entries({ ...options, password: options.password !== undefined }).sort();
  const listed = files.map(({ fileId, path, modifiedAt, executable }) =>
    modifiedAt === undefined && !executable ? [fileId, path] : [fileId, path, modifiedAt, executable],
  );
  return fingerprint(JSON.stringify([listed, fields, sorted, ...folders]));
}

/** The prefix keeps the keys of the API's clients apart from those that the other ways in make up. */
export const apiOrderKey = (key: string): string => `api ${key}`;

export function identityOf(owner: string, key: string | undefined, request: TransferRequest): RequestIdentity {
  if (!key) return { owner, idempotencyKey: null, requestHash: null };
  return { owner, idempotencyKey: fingerprint(key), requestHash: hashOf(request) };
}

export function keyConflict(): Refusal {
  const detail = 'This Idempotency-Key made a transfer with other files, fields or options. Use a new key.';
  return new Refusal('idempotency_conflict', detail);
}

export function otherTerms(): Refusal {
  const detail = 'This file already has a link, with other options. Send it again to get a link with these.';
  return new Refusal('idempotency_conflict', detail);
}

export function findByKey(queries: Queries, owner: string, key: string): Promise<TransferRow | undefined> {
  return queries
    .selectFrom('transfers')
    .selectAll()
    .where('owner', '=', owner)
    .where('idempotencyKey', '=', fingerprint(key))
    .executeTakeFirst();
}

/** The transfer that the same order made before. Refuses if the key was used for another. */
export async function findRepeat(
  queries: Queries,
  key: string | undefined,
  { owner, requestHash }: RequestIdentity,
): Promise<TransferRow | undefined> {
  const earlier = key ? await findByKey(queries, owner, key) : undefined;
  if (!earlier || earlier.requestHash === requestHash) return earlier;
  throw keyConflict();
}
