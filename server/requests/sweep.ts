import { sql, type RawBuilder, type SqlBool } from 'kysely';
import type { Database } from '../db/database.js';
import type { UploadRow } from '../db/tables.js';
import type { Files } from '../files/files.js';
import type { Admission } from '../limits/admission.js';
import { guestPrefixOf, REQUEST_SCOPE } from '../limits/guests.js';
import { dropRequest } from './own-requests.js';
import { REMEMBER_MS, stateOf } from './state.js';

const ROWS_AT_ONCE = 200;

interface Parts {
  db: Database;
  admission: Admission;
  files: Files;
  uploads: { cancel(upload: UploadRow): Promise<void> };
}

/** Matches values that are `prefix` followed by a hex digit. The range lets an index find them in any collation. */
function beginsWith(column: 'owner' | 'scope', prefix: string): RawBuilder<SqlBool> {
  const text = sql.ref(column);
  return sql`(${text} > ${prefix} and ${text} < ${`${prefix}g`} and ${text} like ${`${prefix}%`})`;
}

/** Clears up after requests that have ended. */
export class RequestSweep {
  constructor(private readonly parts: Parts) {}

  /** Frees the uploads of requests that have ended. They use the owner's quota, and the owner cannot cancel them. */
  async freeUnfinished(): Promise<void> {
    const { read } = this.parts.db;
    const scopes = await read
      .selectFrom('space_used')
      .select('scope')
      .where(beginsWith('scope', REQUEST_SCOPE))
      .execute();
    for (const { scope } of scopes) {
      const id = scope.slice(REQUEST_SCOPE.length);
      const request = await read.selectFrom('requests').selectAll().where('id', '=', id).executeTakeFirst();
      if (!request || stateOf(request) !== 'open') await this.freeGuestsOf(id);
    }
  }

  /** Drops some requests that ended long ago and have no answer left, and says whether there may be more. */
  async forgetEnded(): Promise<boolean> {
    const { db, admission } = this.parts;
    const now = Date.now();
    const due = await db.read
      .selectFrom('requests')
      .select(['id', 'owner'])
      .where('forgetAt', '<=', now)
      .limit(ROWS_AT_ONCE)
      .execute();
    for (const { id, owner } of due) {
      await db.write(async (trx) => {
        // Its owner may have opened it again since.
        const stillDue = trx.updateTable('requests').where('id', '=', id).where('forgetAt', '<=', now);
        const putOff = await stillDue.set({ forgetAt: now + REMEMBER_MS }).executeTakeFirstOrThrow();
        const answer = await trx.selectFrom('transfers').select('id').where('requestId', '=', id).limit(1).execute();
        if (putOff.numUpdatedRows > 0 && answer.length === 0) await dropRequest(trx, admission, id);
      }, owner);
    }
    return due.length === ROWS_AT_ONCE;
  }

  private async freeGuestsOf(requestId: string): Promise<void> {
    const { db, uploads, files } = this.parts;
    const ofGuests = beginsWith('owner', guestPrefixOf(requestId));
    const open = await db.read.selectFrom('uploads').selectAll().where(ofGuests).where('fileId', 'is', null).execute();
    for (const upload of open) await uploads.cancel(upload);

    const waiting = db.read.selectFrom('files').where(ofGuests).where('releaseAt', 'is not', null);
    for (const { owner } of await waiting.select('owner').distinct().execute()) {
      const ids = (await waiting.select('id').where('owner', '=', owner).execute()).map(({ id }) => id);
      await files.remove(owner, ids);
    }
  }
}
