// Backs up SQLite and its files while the service runs.
import Sqlite from 'better-sqlite3';
import { Kysely, sql, SqliteDialect } from 'kysely';
import { forEachAtOnce } from '../../shared/tasks.js';
import type { Backends } from '../backends.js';
import { everyFile, faultOf, usesOf, type DamagedFile } from '../check/damaged-files.js';
import type { Queries } from '../db/database.js';
import type { Tables } from '../db/tables.js';
import { PAUSE_KEY, withRemovalPaused } from '../files/removal-pause.js';
import { VerifiedReader, type StoredFile } from '../files/verified-read.js';
import { StartError } from '../support/system-errors.js';
import { BackupFolder } from './backup-folder.js';

const FILES_AT_ONCE = 4;

export interface BackupReport {
  listed: Set<string>;
  size: number;
  copiedSize: number;
  /** The service has lost or damaged these, and the backup has no earlier copy. */
  damaged: DamagedFile[];
}

class BackupRun {
  private readonly reader: VerifiedReader;
  private readonly report: BackupReport = { listed: new Set(), size: 0, copiedSize: 0, damaged: [] };

  constructor(
    private readonly source: Backends,
    private readonly folder: BackupFolder,
  ) {
    this.reader = new VerifiedReader(source.store);
  }

  async run(): Promise<BackupReport> {
    const { db } = this.source;
    // Stored files never change, so most are copied ahead, which keeps the pause short.
    await forEachAtOnce(everyFile(db), FILES_AT_ONCE, (file) => this.copy(file));
    await withRemovalPaused(db, async () => {
      await sql`vacuum into ${this.folder.snapshotPath}`.execute(db.read);
      const database = new Sqlite(this.folder.snapshotPath);
      const snapshot = new Kysely<Tables>({ dialect: new SqliteDialect({ database }) });
      await this.complete(snapshot).finally(() => snapshot.destroy());
    });
    await this.folder.commit(this.report.listed);
    return this.report;
  }

  private async complete(snapshot: Queries): Promise<void> {
    await snapshot.deleteFrom('counters').where('key', '=', PAUSE_KEY).execute();
    // The bytes of unfinished uploads are not copied, so a restored service must not report parts of their chunks.
    await snapshot.deleteFrom('fragments').execute();
    await forEachAtOnce(everyFile({ read: snapshot }), FILES_AT_ONCE, async (file) => {
      const { id, size } = file;
      this.report.listed.add(id);
      this.report.size += size;
      const fault = await this.copy(file);
      if (fault === undefined) return;
      if (!(await this.source.db.read.selectFrom('files').select('id').where('id', '=', id).executeTakeFirst())) {
        throw new StartError('The service freed a file before it was copied. The last backup is as it was; try again.');
      }
      this.report.damaged.push({ id, fault, uses: await usesOf({ read: snapshot }, id) });
    });
  }

  /** Gives what is wrong with the service's copy, if that keeps it from being copied. */
  private async copy(file: StoredFile): Promise<string | undefined> {
    if (this.folder.has(file)) return undefined;
    try {
      await this.folder.add(file, this.reader.read(file));
      this.report.copiedSize += file.size;
      return undefined;
    } catch (error) {
      const fault = await faultOf(this.source.store, file, false);
      if (fault === undefined) throw error;
      return fault;
    }
  }
}

export async function backUp(source: Backends, path: string): Promise<BackupReport> {
  const { id } = await source.db.read.selectFrom('installation').select('id').executeTakeFirstOrThrow();
  const folder = await BackupFolder.open(path, id);
  return new BackupRun(source, folder).run().finally(() => folder.close());
}
