import { sql } from 'kysely';
import { countOfFiles } from '../../shared/encrypted.js';
import { isRefusal } from '../../shared/errors.js';
import { totalSize } from '../../shared/sizes.js';
import type { Database, Queries } from '../db/database.js';
import type { RequestRow } from '../db/tables.js';
import { filesNotFound } from '../files/files.js';
import type { Admission } from '../limits/admission.js';
import { noRoomForGuest } from '../limits/guests.js';
import { checkFile, checkTransferSize, type Guest } from '../limits/sender.js';
import type { Settings } from '../settings/declarations.js';
import { inTurns, mapInTurns } from '../support/slices.js';
import type { Answers } from '../transfers/create/guest-order.js';
import type { Entry } from '../transfers/download/contents.js';
import { reloadGuest } from './guest.js';
import { guestLimitsOf } from './limits.js';
import { checkOpen, forgetAtOf, passwordNeeded, requestNotFound } from './state.js';

function checkAdmits(request: RequestRow, guest: Guest): void {
  checkOpen(request);
  if (request.passwordHash !== null && request.passwordHash !== guest.passwordHash) throw passwordNeeded();
}

/** Counts an answer against its request, and passes its files from the guest to the request's owner. */
export class Handover implements Answers {
  constructor(
    private readonly settings: Settings,
    private readonly db: Database,
    private readonly admission: Admission,
  ) {}

  async readmit(guest: Guest): Promise<Guest> {
    const current = await reloadGuest(this.settings, this.db.read, guest);
    checkAdmits(current.request, guest);
    return current;
  }

  async accept(trx: Queries, guest: Guest, entries: readonly Entry[]): Promise<void> {
    const row = trx.updateTable('requests').where('id', '=', guest.request.id);
    // This update changes nothing, but locks the request's row, so that its guests take turns on every node.
    const request = await row
      .set({ uses: sql`uses` })
      .returningAll()
      .executeTakeFirst();
    if (!request) throw requestNotFound();
    checkAdmits(request, guest);
    const [limits, size] = [guestLimitsOf(this.settings, request), totalSize(entries)];
    checkTransferSize(limits, countOfFiles(entries.length, request.keyDigest !== null), size);
    await mapInTurns(entries, (entry) => checkFile(limits, entry.path, entry.size));

    const counts = { uses: request.uses + 1, receivedBytes: request.receivedBytes + size };
    await row.set({ ...counts, forgetAt: forgetAtOf({ ...request, ...counts }) }).execute();

    const files = [...new Map(entries.map((entry) => [entry.id, entry])).values()];
    const missing = new Set(files.map(({ id }) => id));
    for await (const ids of inTurns([...missing])) {
      // Clear `fileMd5`, so that an instant upload of the owner's never reuses bytes that came from a guest.
      const moved = await trx
        .updateTable('files')
        .set({ owner: request.owner, fileMd5: null })
        .where('id', 'in', ids)
        .where('owner', '=', guest.owner)
        .returning('id')
        .execute();
      for (const { id } of moved) missing.delete(id);
    }
    // Another order of this guest's may have handed them over already.
    if (missing.size > 0) throw filesNotFound([...missing]);
    await this.admission.handOver(trx, request.id, totalSize(files));
  }

  async refuse(guest: Guest, error: unknown): Promise<never> {
    // The transfer's records are charged in the owner's name, so that refusal would state the owner's quota.
    if (isRefusal(error, 'quota_exceeded')) throw noRoomForGuest();
    if (!isRefusal(error, 'file_not_found')) throw error;
    // The sweep frees the guests' files of a request that has ended. Sending them again would not help.
    await this.readmit(guest);
    throw error;
  }
}
