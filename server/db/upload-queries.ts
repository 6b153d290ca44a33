import { sql, type Expression, type SqlBool } from 'kysely';

/** For a query on `fragments`: whether the fragment's chunk is held. */
export const holdsChunkOf: Expression<SqlBool> = sql`exists (select 1 from chunks
  where chunks."uploadId" = fragments."uploadId" and chunks.number = fragments.number)`;

/** For a query on `uploads`: how many of the file's bytes have arrived. */
export const receivedBytes = sql<number>`(select coalesce(sum(chunks.size), 0) from chunks where "uploadId" = uploads.id)
  + (select coalesce(sum(fragments.size), 0) from fragments where "uploadId" = uploads.id and not ${holdsChunkOf})`;
