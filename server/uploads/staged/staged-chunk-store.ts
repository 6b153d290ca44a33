import { createHash } from 'node:crypto';
import { totalSize } from '../../../shared/sizes.js';
import { within } from '../../../shared/tasks.js';
import type { Queries } from '../../db/database.js';
import type { UploadRow } from '../../db/tables.js';
import { checksumsOf } from '../../files/blocks.js';
import type { StoredFile } from '../../files/verified-read.js';
import { MINUTE, SECOND } from '../../support/time.js';
import { UploadClosed } from '../chunk-store.js';
import type { Chunk, ChunkStore, IncomingChunk, MergeSteps, WriteMode } from '../chunk-store.js';
import { Assembler } from './assembler.js';
import { dropAssembly, findAssembly } from './assemblies.js';
import { Superseded, type FollowerTimes } from './follower.js';
import { Receiver } from './receiver.js';
import {
  DamagedChunk,
  following,
  isGapless,
  keysOf,
  lockUpload,
  readChunk,
  sourcesOf,
  stagedChunks,
} from './staging.js';
import type { StagedChunk, Staging } from './staging.js';

interface Times extends FollowerTimes {
  /** An answer waits no longer than this for blobs to be removed. */
  removalPatienceMs: number;
}

const TIMES: Times = { leaseMs: 6 * SECOND, idleMs: 10 * MINUTE, removalPatienceMs: SECOND };

/** A blob with the bytes of all the chunks. */
interface Whole {
  blobKey: string;
  md5: string;
}

/**
 * Keeps each chunk as a blob of its own, which its row names, and joins them into a new blob. All that matters is in the
 * database and the store, so any number of nodes can serve one upload.
 */
export class StagedChunkStore implements ChunkStore {
  private readonly times: Times;
  private readonly assembler: Assembler;
  private readonly users = new Map<string, number>();
  private readonly removals = new Set<Promise<void>>();

  constructor(
    private readonly staging: Staging,
    times: Partial<Times> = {},
  ) {
    this.times = { ...TIMES, ...times };
    this.assembler = new Assembler(staging, this.times, (upload, chunk) => this.forgetDamaged(upload, chunk));
  }

  async held(upload: UploadRow): Promise<Chunk[]> {
    return (await this.chunksOf(upload)).map(({ number, start, size, crc32 }) => ({ number, start, size, crc32 }));
  }

  receive(upload: UploadRow, chunks: AsyncIterable<IncomingChunk>, mode: WriteMode): Promise<void> {
    return this.use(upload, () => new Receiver(this.staging, this.assembler, upload, mode).receive(chunks));
  }

  merge(upload: UploadRow, steps: MergeSteps): Promise<StoredFile> {
    return this.use(upload, async () => {
      // It goes round again whenever the chunks change under it.
      for (;;) {
        const chunks = await this.chunksOf(upload);
        steps.checkChunks(chunks);
        if (following(undefined, chunks).length < chunks.length) throw new Error(`Upload ${upload.id} has a gap.`);
        const whole = await this.wholeOf(upload, chunks);
        if (!whole) continue;
        steps.checkMd5(whole.md5);
        const file = await this.record(upload, chunks, whole, steps);
        if (file) return file;
      }
    });
  }

  async remove(upload: UploadRow, close: (trx: Queries) => Promise<void>): Promise<void> {
    await this.end(upload, async (trx, blobs) => {
      await this.staging.journal.scheduleRemoval(trx, blobs.all);
      await close(trx);
      return blobs.all;
    });
  }

  isBusy({ id }: UploadRow): boolean {
    return this.users.has(id);
  }

  /** Followers end by themselves. */
  async tidy(): Promise<void> {}

  async close(): Promise<void> {
    await this.assembler.close();
    await Promise.all(this.removals);
  }

  private async use<T>({ id }: UploadRow, work: () => Promise<T>): Promise<T> {
    this.users.set(id, (this.users.get(id) ?? 0) + 1);
    try {
      return await work();
    } finally {
      const left = (this.users.get(id) ?? 1) - 1;
      if (left > 0) this.users.set(id, left);
      else this.users.delete(id);
    }
  }

  private async chunksOf({ id }: UploadRow): Promise<StagedChunk[]> {
    const chunks = await stagedChunks(this.staging.db.read, id);
    // An upload loses its chunks in the transaction that closes it.
    if (chunks.length === 0 && !(await this.staging.records.isOpen(id))) throw new UploadClosed();
    return chunks;
  }

  private async wholeOf(upload: UploadRow, chunks: StagedChunk[]): Promise<Whole | undefined> {
    if (chunks[0] && chunks.length === 1) return this.hashOnly(upload, chunks[0]);
    const assembly = await this.assembler.finished(upload, totalSize(chunks));
    if (!assembly?.md5) return undefined;
    if (assembly.sources === sourcesOf(keysOf(chunks))) return { blobKey: assembly.blobKey, md5: assembly.md5 };
    await this.drop(upload, async (trx) => {
      const sources = (await findAssembly(trx, upload.id))?.sources;
      return sources && sources !== sourcesOf(keysOf(await stagedChunks(trx, upload.id))) ? [] : undefined;
    });
    return undefined;
  }

  /** The blob of an only chunk becomes the file as it is. */
  private async hashOnly(upload: UploadRow, chunk: StagedChunk): Promise<Whole | undefined> {
    const md5 = createHash('md5');
    try {
      for await (const piece of readChunk(this.staging.store, chunk)) md5.update(piece);
      return { blobKey: chunk.blobKey, md5: md5.digest('hex') };
    } catch (error) {
      if (!(error instanceof DamagedChunk)) throw error;
      await this.forgetDamaged(upload, chunk);
      return undefined;
    }
  }

  /** Gives nothing unless the chunks that were checked are still the upload's. */
  private async record(
    upload: UploadRow,
    chunks: StagedChunk[],
    { blobKey, md5 }: Whole,
    steps: MergeSteps,
  ): Promise<StoredFile | undefined> {
    const file = { id: blobKey, ...checksumsOf(chunks, md5) };
    try {
      await this.end(upload, async (trx, blobs) => {
        if (sourcesOf(blobs.chunks) !== sourcesOf(keysOf(chunks)) || !blobs.all.includes(blobKey))
          throw new Superseded();
        const freed = blobs.all.filter((key) => key !== blobKey);
        await this.staging.journal.scheduleRemoval(trx, freed);
        await steps.record(trx, file);
        return freed;
      });
      return file;
    } catch (error) {
      if (error instanceof Superseded) return undefined;
      throw error;
    }
  }

  /** Runs `close` with the keys of the upload's blobs, and removes those that it gives back as doomed. */
  private async end(
    { id, owner }: UploadRow,
    close: (trx: Queries, blobs: { chunks: string[]; all: string[] }) => Promise<string[]>,
  ): Promise<void> {
    const freed = await this.staging.db.write(async (trx) => {
      await lockUpload(trx, id);
      const chunks = keysOf(await stagedChunks(trx, id));
      return close(trx, { chunks, all: [...chunks, ...(await dropAssembly(trx, id))] });
    }, owner);
    await this.awaitBriefly(this.assembler.stop(id).then(() => this.staging.journal.remove(freed)));
  }

  /** The sender is asked for the chunk again. One that cannot fill a gap goes back to that offset. */
  private async forgetDamaged(upload: UploadRow, chunk: StagedChunk): Promise<void> {
    await this.drop(upload, async (trx) => {
      const lost = await stagedChunks(trx, upload.id, chunk.number, isGapless(upload) ? undefined : 1);
      // It was only replaced while it was being read.
      if (lost[0]?.blobKey !== chunk.blobKey) return undefined;
      this.staging.log.error({ err: new DamagedChunk(chunk) }, 'A stored chunk was lost');
      await trx
        .deleteFrom('chunks')
        .where('uploadId', '=', upload.id)
        .where((eb) => eb.between('number', chunk.number, (lost.at(-1) ?? chunk).number))
        .execute();
      return keysOf(lost);
    });
  }

  /** Drops the assembly, and the blobs that `decide` gives. When it gives nothing, all stays as it is. */
  private async drop({ id }: UploadRow, decide: (trx: Queries) => Promise<string[] | undefined>): Promise<void> {
    const { db, journal } = this.staging;
    const freed = await db.write(async (trx) => {
      await lockUpload(trx, id);
      const keys = await decide(trx);
      const doomed = keys ? [...keys, ...(await dropAssembly(trx, id))] : [];
      await journal.scheduleRemoval(trx, doomed);
      return doomed;
    });
    await this.awaitBriefly(journal.remove(freed));
  }

  private async awaitBriefly(removing: Promise<void>): Promise<void> {
    const removal = removing
      .catch((error: unknown) => this.staging.log.warn({ err: error }, 'Chunks are left for the sweep to remove'))
      .finally(() => this.removals.delete(removal));
    this.removals.add(removal);
    await within(this.times.removalPatienceMs, removal);
  }
}
