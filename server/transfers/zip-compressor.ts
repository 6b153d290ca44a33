import { setTimeout as sleep } from 'node:timers/promises';
import { isRefusal } from '../../shared/errors.js';
import { TaskQueue } from '../../shared/tasks.js';
import { compressedZip, isWorthCompressing, mayBeWorthCompressing } from '../archive/compressed-zip.js';
import type { ArchiveEntry } from '../archive/stored-zip.js';
import type { Database, Queries } from '../db/database.js';
import type { TransferRow } from '../db/tables.js';
import type { Files } from '../files/files.js';
import type { Intake } from '../files/intake.js';
import type { StoredFile } from '../files/verified-read.js';
import type { Admission } from '../limits/admission.js';
import type { Account } from '../limits/sender.js';
import type { Log } from '../support/log.js';
import { isDiskFull } from '../support/system-errors.js';
import { SECOND } from '../support/time.js';

/** Compressed zips are the service's own files: they count against the total quota, and against no sender's. */
export const ZIP_ACCOUNT: Account = { owner: 'service', address: null, limits: { ownerQuota: undefined } };

/** Past this, new transfers get no compressed zip. */
const MAX_WAITING = 100;
/** How long a first download waits for a zip that is being compressed. */
const PATIENCE_MS = SECOND;
const POLL_MS = 20;

export interface ZipEntries {
  /** The files and the empty folders. */
  sent: ArchiveEntry[];
  /** Gives README.TXT and metadata.xml. */
  describe: () => Promise<ArchiveEntry[]>;
}

type ReadZipEntries = () => Promise<ZipEntries>;

interface Job {
  stop: AbortController;
  /** Set once its turn has come. */
  running?: Promise<void>;
  /** It is recording its result. */
  isEnding?: true;
}

interface Parts {
  db: Database;
  files: Files;
  intake: Intake;
  admission: Admission;
  log: Log;
}

/** The transfer has ended, or a download has begun on its stored zip. */
class TooLate extends Error {}

/** Ends the wait for a compressed zip, and says whether it was still on. */
async function endPending(trx: Queries, id: string, zipFileId: string | null): Promise<boolean> {
  const pending = trx.updateTable('transfers').where('id', '=', id).where('zipPending', '=', 1);
  const { numUpdatedRows } = await pending.set({ zipPending: 0, zipFileId }).executeTakeFirstOrThrow();
  return numUpdatedRows > 0;
}

/**
 * Compresses zips in the background, after their links have been given. A link must give the same bytes for its whole
 * life, so whichever comes first decides: the finished zip, or a download, which then gets the stored form for good.
 */
export class ZipCompressor {
  private readonly queue = new TaskQueue();
  private readonly jobs = new Map<string, Job>();

  constructor(private readonly parts: Parts) {}

  /**
   * Whether a new transfer is to be marked `zipPending`. Call it under the owner's lock, before the entries are
   * written: under a quota, a stored file gets a compressed copy for its first link only.
   */
  async isCandidate(trx: Queries, sender: Account, files: readonly StoredFile[]): Promise<boolean> {
    if (!mayBeWorthCompressing(files) || this.jobs.size >= MAX_WAITING) return false;
    if (!this.parts.admission.hasQuota(sender)) return true;
    const ids = files.filter(({ size }) => size > 0).map(({ id }) => id);
    const listing = trx.selectFrom('entries').select('fileId').where('fileId', 'in', ids).limit(1);
    return new Set(ids).size === ids.length && !(await listing.executeTakeFirst());
  }

  schedule(transfer: TransferRow, readEntries: ReadZipEntries): void {
    const job: Job = { stop: new AbortController() };
    this.jobs.set(transfer.id, job);
    void this.queue.run(async () => {
      if (!job.stop.signal.aborted) await (job.running = this.run(job, transfer, readEntries));
      this.jobs.delete(transfer.id);
    });
  }

  /** The id of the transfer's compressed zip, or null for the stored form. The answer never changes afterwards. */
  async settle(transfer: TransferRow): Promise<string | null> {
    const { db } = this.parts;
    const read = db.read.selectFrom('transfers').select(['zipPending', 'zipFileId']).where('id', '=', transfer.id);
    const deadline = performance.now() + PATIENCE_MS;
    let now: Pick<TransferRow, 'zipPending' | 'zipFileId'> | undefined = transfer;
    // It asks the database, since another node may be the one at work.
    for (; now?.zipPending; now = await read.executeTakeFirst()) {
      if (performance.now() < deadline) await sleep(POLL_MS);
      else if (await db.write((trx) => endPending(trx, transfer.id, null))) void this.cancel(transfer.id);
    }
    // SQLite shows a commit before it is on the disk, and a power loss must not take back a zip that has been given out.
    const job = this.jobs.get(transfer.id);
    if (job?.isEnding) await job.running;
    return now?.zipFileId ?? null;
  }

  /** Resolves when this node has stopped work on the transfer's zip, and has removed what it had written. */
  async cancel(transferId: string): Promise<void> {
    const job = this.jobs.get(transferId);
    job?.stop.abort();
    await job?.running;
  }

  async stop(): Promise<void> {
    await Promise.all([...this.jobs.keys()].map((id) => this.cancel(id)));
  }

  /** Never fails: the stored form needs neither room nor work. */
  private async run(job: Job, transfer: TransferRow, readEntries: ReadZipEntries): Promise<void> {
    const { db, log } = this.parts;
    const compressed = await this.compress(job, transfer, readEntries).catch((error: unknown) => {
      const lacksRoom = isDiskFull(error) || isRefusal(error, 'no_space', 'quota_exceeded');
      const isLate = job.stop.signal.aborted || error instanceof TooLate || isRefusal(error, 'link_ended');
      if (!lacksRoom && !isLate) log.warn({ err: error, transferId: transfer.id }, 'A zip could not be compressed');
      return false;
    });
    job.isEnding = true;
    // Should this fail, the first download does it.
    if (!compressed) await db.write((trx) => endPending(trx, transfer.id, null)).catch(() => undefined);
  }

  private async compress(job: Job, { id, createdAt }: TransferRow, readEntries: ReadZipEntries): Promise<boolean> {
    const { intake, files } = this.parts;
    const { sent, describe } = await readEntries();
    if (!(await isWorthCompressing(sent))) return false;
    await intake.write(ZIP_ACCOUNT, compressedZip([...(await describe()), ...sent], createdAt, job.stop.signal), {
      async onRecord(trx, zip) {
        job.isEnding = true;
        if (!(await endPending(trx, id, zip.id))) throw new TooLate();
        await files.attachToTransfer(trx, [zip.id]);
      },
    });
    return true;
  }
}
