// The row of an assembly says which attempt counts. An attempt that finds another key there has lost its turn, so a
// wrong clock or a frozen node can waste work, but never changes a result.
import type { Queries } from '../../db/database.js';
import type { AssemblyRow } from '../../db/tables.js';
import { lockUpload } from './staging.js';

export function findAssembly(queries: Queries, uploadId: string): Promise<AssemblyRow | undefined> {
  return queries.selectFrom('assemblies').selectAll().where('uploadId', '=', uploadId).executeTakeFirst();
}

/** Whether nobody is at work on it, nor has finished it. */
export function isVacant(assembly: AssemblyRow | undefined): boolean {
  return !assembly || (assembly.md5 === null && assembly.leaseUntil <= Date.now());
}

export async function claimAssembly(
  trx: Queries,
  { uploadId, ...attempt }: Omit<AssemblyRow, 'md5' | 'sources'>,
): Promise<boolean> {
  await lockUpload(trx, uploadId);
  const claimed = await trx
    .insertInto('assemblies')
    .values({ uploadId, ...attempt })
    .onConflict((conflict) =>
      conflict
        .column('uploadId')
        .doUpdateSet(attempt)
        .where('assemblies.md5', 'is', null)
        .where('assemblies.leaseUntil', '<=', Date.now()),
    )
    .returning('uploadId')
    .executeTakeFirst();
  return claimed !== undefined;
}

type Attempt = Pick<AssemblyRow, 'uploadId' | 'blobKey'>;

/** Gives the row, unless the attempt has lost its turn. */
export function updateAssembly(
  trx: Queries,
  { uploadId, blobKey }: Attempt,
  change: Partial<AssemblyRow>,
): Promise<AssemblyRow | undefined> {
  return trx
    .updateTable('assemblies')
    .set(change)
    .where((eb) => eb.and({ uploadId, blobKey }))
    .returningAll()
    .executeTakeFirst();
}

/** Gives the key of the blob that a finished assembly owned. One that is still at work removes its own. */
export async function dropAssembly(trx: Queries, uploadId: string): Promise<string[]> {
  const dropped = await trx.deleteFrom('assemblies').where('uploadId', '=', uploadId).returningAll().execute();
  return dropped.filter(({ md5 }) => md5 !== null).map(({ blobKey }) => blobKey);
}
