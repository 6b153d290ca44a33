import { isRefusal } from '../../../../shared/errors.js';
import type { Database, Queries } from '../../../db/database.js';
import type { Files } from '../../../files/files.js';
import type { Intake } from '../../../files/intake.js';
import { isDamage, type StoredFile } from '../../../files/verified-read.js';
import type { Admission } from '../../../limits/admission.js';
import type { Settings } from '../../../settings/declarations.js';
import { collect } from '../../../support/bytes.js';
import type { Log } from '../../../support/log.js';
import { isDiskFull } from '../../../support/system-errors.js';
import { daysAfter } from '../../../support/time.js';
import { ZIP_ACCOUNT as SERVICE_ACCOUNT } from '../../zip-compressor.js';

/** After this it is made again if it is still asked for, so that what was looked at once takes no room for ever. */
const KEEP_DAYS = 30;
/** The last share of the total quota is left to uploads. */
const SPARED_SHARE = 0.1;

interface Parts {
  settings: Pick<Settings, 'totalQuota'>;
  db: Database;
  files: Files;
  intake: Intake;
  admission: Admission;
  log: Log;
}

/** A stored picture, and one of its sizes. */
export interface RenderingKey {
  source: Pick<StoredFile, 'id' | 'size'>;
  variant: string;
}

/** The picture has gone, or another node has kept this rendering or used up its room. */
class TooLate extends Error {}

/**
 * Resized pictures in the store. Like compressed zips they are the service's own files, so that a visitor cannot use up a
 * sender's quota. Those of one picture together are no larger than it is, and `Files` frees them with it.
 */
export class KeptRenderings {
  constructor(private readonly parts: Parts) {}

  async find({ source, variant }: RenderingKey): Promise<Buffer | undefined> {
    const { db, files, log } = this.parts;
    const file = await db.read
      .selectFrom('renderings')
      .innerJoin('files', 'files.id', 'renderings.fileId')
      .select(['id', 'size', 'md5', 'crc32', 'blocks'])
      .where('sourceId', '=', source.id)
      .where('variant', '=', variant)
      .executeTakeFirst();
    try {
      return file && (await collect(files.read(file)));
    } catch (error) {
      if (isRefusal(error, 'file_not_found')) return undefined;
      if (!file || !isDamage(error)) throw error;
      log.warn({ err: error.cause }, 'A resized image is damaged, and is made again');
      await files.remove(SERVICE_ACCOUNT.owner, [file.id]);
      return undefined;
    }
  }

  /** Never fails: what is not kept can be made again. */
  async keep(key: RenderingKey, image: Buffer): Promise<void> {
    const { settings, db, intake, admission, log } = this.parts;
    try {
      if (!(await this.hasRoom(db.read, key, image.length))) return;
      await admission.check(SERVICE_ACCOUNT, image.length + SPARED_SHARE * (settings.totalQuota ?? 0));
      await intake.write(SERVICE_ACCOUNT, [image], {
        size: image.length,
        onRecord: (trx, file) => this.record(trx, key, file),
      });
    } catch (error) {
      const lacksRoom = isDiskFull(error) || isRefusal(error, 'no_space', 'quota_exceeded', 'uploads_disabled');
      if (!lacksRoom && !(error instanceof TooLate)) log.warn({ err: error }, 'A resized image could not be kept');
    }
  }

  private async hasRoom(queries: Queries, { source, variant }: RenderingKey, size: number): Promise<boolean> {
    const kept = await queries
      .selectFrom('renderings')
      .innerJoin('files', 'files.id', 'renderings.fileId')
      .select(['variant', 'size'])
      .where('sourceId', '=', source.id)
      .execute();
    return (
      kept.every((row) => row.variant !== variant) && kept.reduce((sum, row) => sum + row.size, size) <= source.size
    );
  }

  private async record(trx: Queries, key: RenderingKey, { id, size }: StoredFile): Promise<void> {
    const { source, variant } = key;
    // This locks the picture's row, so that its removal either has happened, or waits and then finds the rendering.
    const lock = trx.updateTable('files').set({ size: source.size }).where('id', '=', source.id).returning('id');
    if (!(await lock.executeTakeFirst()) || !(await this.hasRoom(trx, key, size))) throw new TooLate();
    await trx.insertInto('renderings').values({ sourceId: source.id, variant, fileId: id }).execute();
    await trx
      .updateTable('files')
      .set({ releaseAt: daysAfter(Date.now(), KEEP_DAYS) })
      .where('id', '=', id)
      .execute();
  }
}
