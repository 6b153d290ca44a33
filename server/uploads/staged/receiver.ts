import { ByteReader } from '../../../shared/bytes.js';
import { forEachAtOnce } from '../../../shared/tasks.js';
import type { Queries } from '../../db/database.js';
import type { UploadRow } from '../../db/tables.js';
import { sameBytes } from '../../support/bytes.js';
import { newId } from '../../support/ids.js';
import { checkReplacement, measured, overtaken, salvageFor } from '../chunk-store.js';
import type { IncomingChunk, WriteMode } from '../chunk-store.js';
import type { Assembler } from './assembler.js';
import { dropAssembly } from './assemblies.js';
import {
  DamagedChunk,
  follows,
  isGapless,
  readChunk,
  stagedChunks,
  type StagedChunk,
  type Staging,
} from './staging.js';

/** A request's next chunks arrive while earlier ones are still on their way to the store. */
const CHUNKS_AT_ONCE = 4;

/** A chunk is added, takes the place of one and so frees blobs, or meets one that may be the same. */
type Outcome = { freed: string[] } | { lookalike: StagedChunk };

/** Stores the chunks of one request, each as a blob of its own. They are recorded in order, up to the first failure. */
export class Receiver {
  private previous: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly staging: Staging,
    private readonly assembler: Assembler,
    private readonly upload: UploadRow,
    private readonly mode: WriteMode,
  ) {}

  receive(chunks: AsyncIterable<IncomingChunk>): Promise<void> {
    return forEachAtOnce(this.arrivals(chunks), CHUNKS_AT_ONCE, ({ kept }) => kept);
  }

  /** Gives each chunk once its body has been read, since the next one's begins only then. */
  private async *arrivals(chunks: AsyncIterable<IncomingChunk>): AsyncGenerator<{ kept: Promise<void> }> {
    const { store, journal } = this.staging;
    for await (const incoming of chunks) {
      const { chunk, bytes } = measured(incoming);
      const reader = new ByteReader(bytes);
      if (await reader.atEnd()) continue;
      let arrived = (): void => undefined;
      const arrival = new Promise<boolean>((resolve) => (arrived = () => resolve(true)));
      async function* body(): AsyncGenerator<Uint8Array> {
        yield* reader.upTo(Infinity);
        arrived();
      }
      const [blobKey, before] = [newId(), this.previous];
      const kept = (this.previous = journal.track([blobKey], async () => {
        await store.write(blobKey, body());
        await before;
        const salvage = salvageFor(incoming, chunk);
        if (salvage) await salvage.keepBlob({ ...chunk, blobKey });
        else await this.place({ ...chunk, uploadId: this.upload.id, blobKey });
      }));
      const isWhole = await Promise.race([arrival, kept.catch(() => false)]);
      yield { kept };
      if (!isWhole) return;
    }
  }

  private async place(chunk: StagedChunk, differsFrom?: string): Promise<void> {
    const { db, journal } = this.staging;
    const outcome = await db.write((trx) => this.record(trx, chunk, differsFrom));
    if ('lookalike' in outcome) {
      // A repeat must not cost the MD5 that has been computed so far.
      const { lookalike } = outcome;
      await ((await this.isSame(lookalike, chunk))
        ? journal.rollBack([chunk.blobKey])
        : this.place(chunk, lookalike.blobKey));
    } else if (outcome.freed.length > 0) {
      await this.assembler.stop(chunk.uploadId);
      await journal.remove(outcome.freed);
    } else if (chunk.start >= this.staging.store.chunkUnit) {
      // A file of one chunk needs no assembly, and a small one is quickly done at its merge.
      await this.assembler.keepUp(this.upload);
    }
  }

  private async record(trx: Queries, chunk: StagedChunk, differsFrom: string | undefined): Promise<Outcome> {
    const { records, journal } = this.staging;
    const { uploadId, number } = chunk;
    await records.touch(trx, uploadId);
    const near = await stagedChunks(trx, uploadId, number - 1, 2);
    const [previous, held] = [number - 1, number].map((wanted) => near.find((other) => other.number === wanted));
    if (held) checkReplacement(held, chunk, this.mode);
    else if (isGapless(this.upload) && !follows(previous, chunk)) throw overtaken(chunk.start);
    if (held?.crc32 === chunk.crc32 && held.blobKey !== differsFrom) return { lookalike: held };

    await journal.commit(trx, [chunk.blobKey]);
    if (!held) {
      await trx.insertInto('chunks').values(chunk).execute();
      return { freed: [] };
    }
    await trx
      .updateTable('chunks')
      .set(chunk)
      .where((eb) => eb.and({ uploadId, number }))
      .execute();
    const freed = [held.blobKey, ...(await dropAssembly(trx, uploadId))];
    await journal.scheduleRemoval(trx, freed);
    return { freed };
  }

  private async isSame(held: StagedChunk, chunk: StagedChunk): Promise<boolean> {
    const { store } = this.staging;
    return sameBytes(readChunk(store, held), readChunk(store, chunk)).catch((error: unknown) => {
      if (error instanceof DamagedChunk && error.chunk === held) return false;
      throw error;
    });
  }
}
