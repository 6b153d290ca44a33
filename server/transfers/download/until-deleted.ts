// A deletion alone would not stop a response: its file is open already, and another link may keep the same file.
import { MiB } from '../../../shared/chunks.js';
import type { Queries } from '../../db/database.js';
import type { TransferRow } from '../../db/tables.js';
import { linkEnded } from './access.js';
import type { Download } from './contents.js';

/** About what a connection's buffers hold, so that checking more often would gain little. */
const CHECK_EVERY = 4 * MiB;

/** A database that cannot be reached must not break a download. */
async function isDeleted(queries: Queries, { token }: TransferRow): Promise<boolean> {
  const tombstone = queries.selectFrom('ended_links').select('reason').where('token', '=', token);
  return (await tombstone.executeTakeFirst().catch(() => undefined))?.reason === 'deleted';
}

/** The same download, which breaks off once its transfer is deleted. Expiry does not break it off. */
export function untilDeleted(queries: Queries, transfer: TransferRow, download: Download): Download {
  if (download.size <= CHECK_EVERY) return download;
  async function* read(start: number, end: number): AsyncGenerator<Uint8Array> {
    let unchecked = 0;
    for await (const piece of download.read(start, end)) {
      if ((unchecked += piece.length) > CHECK_EVERY) {
        if (await isDeleted(queries, transfer)) throw linkEnded('deleted');
        unchecked = 0;
      }
      yield piece;
    }
  }
  return { ...download, read };
}
