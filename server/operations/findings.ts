import type { Findings } from '../../shared/wire-scanning.js';
import type { Queries } from '../db/database.js';
import { newestFirst, type PageRequest } from '../db/paging.js';
import { payerOf, requestIdOf } from '../limits/guests.js';
import { isoTime } from '../support/time.js';
import { describeOwners } from './owners.js';

/** The files that the virus scan has refused, newest first. */
export async function listFindings(queries: Queries, page: PageRequest): Promise<Findings> {
  const query = queries.selectFrom('findings').selectAll();
  const { rows, next } = await newestFirst(query, page);
  const describe = await describeOwners(
    queries,
    rows.map(({ owner }) => ({ owner: payerOf(owner) })),
  );
  const findings = rows.map((row) => ({
    ...row,
    ...describe(payerOf(row.owner)),
    requestId: requestIdOf(row.owner),
    signature: row.signature ?? undefined,
    // A guest's row has the address of the request's owner.
    address: (!requestIdOf(row.owner) && row.address) || undefined,
    createdAt: isoTime(row.createdAt),
  }));
  return { findings, next };
}
