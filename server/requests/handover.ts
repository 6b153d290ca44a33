import { sql } from 'kysely';
import { countOfFiles } from '../../shared/encrypted.js';
import { totalSize } from '../../shared/sizes.js';
import type { Queries } from '../db/database.js';
import type { RequestRow } from '../db/tables.js';
import type { Admission } from '../limits/admission.js';
import { checkFile, checkTransferSize } from '../limits/sender.js';
import type { Settings } from '../settings/declarations.js';
import { inTurns, mapInTurns } from '../support/slices.js';
import type { Answers } from '../transfers/create/guest-order.js';
import type { Entry } from '../transfers/download/contents.js';
import { guestLimitsOf } from './limits.js';
import { checkOpen, forgetAtOf, passwordNeeded, requestNotFound } from './state.js';

/** Counts an answer against its request, and passes its files from the guest to the request's owner. */
export class Handover implements Answers {
  constructor(
    private readonly settings: Settings,
    private readonly admission: Admission,
  ) {}

  checkOpen(request: RequestRow): void {
    checkOpen(request);
  }

  async accept(trx: Queries, seen: RequestRow, entries: readonly Entry[]): Promise<void> {
    const row = trx.updateTable('requests').where('id', '=', seen.id);
    // Each guest has a lock of their own. This locks the request's row, so that they take turns on every node.
    const request = await row
      .set({ uses: sql`uses` })
      .returningAll()
      .executeTakeFirst();
    if (!request) throw requestNotFound();
    checkOpen(request);
    if (request.passwordHash !== null && request.passwordHash !== seen.passwordHash) throw passwordNeeded();
    const [limits, size] = [guestLimitsOf(this.settings, request), totalSize(entries)];
    checkTransferSize(limits, countOfFiles(entries.length, request.keyDigest !== null), size);
    await mapInTurns(entries, (entry) => checkFile(limits, entry.path, entry.size));

    const counts = { uses: request.uses + 1, receivedBytes: request.receivedBytes + size };
    await row.set({ ...counts, forgetAt: forgetAtOf({ ...request, ...counts }) }).execute();

    const files = [...new Map(entries.map((entry) => [entry.id, entry])).values()];
    for await (const slice of inTurns(files)) {
      const ids = slice.map(({ id }) => id);
      // Without `fileMd5`, a stranger's file can never stand in for one that the owner uploads later.
      await trx.updateTable('files').set({ owner: request.owner, fileMd5: null }).where('id', 'in', ids).execute();
    }
    await this.admission.handOver(trx, request.id, totalSize(files));
  }
}
