import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { isRefusal } from '../../../shared/errors.js';
import type { UploadRow } from '../../db/tables.js';
import { writeJoined, type Segment } from '../../store/store.js';
import type { Budget } from '../../support/budget.js';
import type { Bytes } from '../../support/bytes.js';
import { newId } from '../../support/ids.js';
import { RENEWALS_PER_LEASE, whileRenewing } from '../../support/leases.js';
import { readAhead } from '../../support/read-ahead.js';
import { claimAssembly, updateAssembly } from './assemblies.js';
import { following, readChunk, sourcesOf, stagedChunks, type StagedChunk, type Staging } from './staging.js';

const CHUNKS_AT_ONCE = 100;
const CHUNKS_AHEAD = 8;
const SHORTEST_POLL_MS = 100;

export interface FollowerTimes {
  /** Another node may take over when a follower has given no sign for this long. */
  leaseMs: number;
  /** A follower gives up when no chunk has come for this long. The next one starts again, and catches up. */
  idleMs: number;
}

/** The attempt ended without a fault, and another may begin. */
export class Superseded extends Error {}

function ifUnavailable(error: unknown): undefined {
  if (isRefusal(error, 'unavailable')) return undefined;
  throw error;
}

/** One attempt to hash an upload's chunks and join them into one blob, keeping up with them as they arrive. */
export class Follower {
  private readonly attempt: { uploadId: string; blobKey: string };
  private readonly md5 = createHash('md5');
  private readonly keys: string[] = [];
  private last: StagedChunk | undefined;
  private stopped = false;
  private alarm = new AbortController();

  /** `size` is where the file ends, if that is known yet. */
  constructor(
    private readonly staging: Staging,
    private readonly times: FollowerTimes,
    private readonly budget: Budget,
    upload: UploadRow,
    private size: number | null,
  ) {
    this.attempt = { uploadId: upload.id, blobKey: newId() };
  }

  /**
   * Resolves when the blob and its MD5 are recorded. With `afterLapse` it first gives the last holder time to renew,
   * since an outage of the database lets every lease run out.
   */
  async run({ afterLapse = false } = {}): Promise<void> {
    const { db, journal } = this.staging;
    const { attempt, times } = this;
    const until = performance.now() + (afterLapse ? times.leaseMs / 2 : 0);
    while (!this.stopped && performance.now() < until) await sleep(SHORTEST_POLL_MS);
    if (this.stopped) throw new Superseded();
    const claim = { ...attempt, size: this.size, leaseUntil: Date.now() + times.leaseMs };
    if (!(await db.write((trx) => claimAssembly(trx, claim)))) throw new Superseded();
    const assemble = (): Promise<void> => journal.track([attempt.blobKey], () => this.assemble());
    try {
      await whileRenewing(times.leaseMs, () => this.renew(), assemble);
    } catch (error) {
      // Give up the lease, or the next attempt would have to wait for it to run out.
      const wasCurrent = await db.write((trx) => updateAssembly(trx, attempt, { leaseUntil: 0 })).catch(() => true);
      // Chunks that were replaced or cancelled vanish under it, which is no fault.
      throw wasCurrent ? error : new Superseded();
    }
  }

  /** Says that there may be new chunks, or that the file's size is known now. */
  wake(size = this.size): void {
    this.size = size;
    this.alarm.abort();
  }

  stop(): void {
    this.stopped = true;
    this.wake();
  }

  private async assemble(): Promise<void> {
    const { db, store, journal } = this.staging;
    await writeJoined(store, this.attempt.blobKey, this.segments(), this.size ?? undefined);
    const result = { md5: this.md5.digest('hex'), sources: sourcesOf(this.keys) };
    await db.write(async (trx) => {
      await journal.commit(trx, [this.attempt.blobKey]);
      if (!(await updateAssembly(trx, this.attempt, result))) throw new Superseded();
    });
  }

  private async *segments(): AsyncGenerator<Segment> {
    const { store } = this.staging;
    for (let chunks; (chunks = await this.nextChunks());) {
      const sources = chunks.map((chunk) => ({ ...chunk, read: () => readChunk(store, chunk) }));
      for (const [{ blobKey, size }, bytes] of readAhead(sources, CHUNKS_AHEAD, this.budget)) {
        yield { key: blobKey, size, bytes: this.hashed(bytes) };
        this.keys.push(blobKey);
      }
      this.last = chunks.at(-1);
    }
  }

  private async *hashed(bytes: Bytes): AsyncGenerator<Uint8Array> {
    for await (const piece of bytes) {
      if (this.stopped) throw new Superseded();
      this.md5.update(piece);
      yield piece;
    }
  }

  /** Waits for chunks that continue the file. Gives nothing at its end. */
  private async nextChunks(): Promise<StagedChunk[] | undefined> {
    const { leaseMs, idleMs } = this.times;
    const position = this.last ? this.last.start + this.last.size : 0;
    for (const since = performance.now(); position < (this.size ?? Infinity);) {
      const waited = performance.now() - since;
      if (this.stopped || waited > idleMs) throw new Superseded();
      const { signal } = (this.alarm = new AbortController());
      // The work done so far is worth keeping through an outage of the database.
      const found = await stagedChunks(
        this.staging.db.read,
        this.attempt.uploadId,
        this.keys.length,
        CHUNKS_AT_ONCE,
      ).catch(ifUnavailable);
      const chunks = following(this.last, found ?? []);
      if (chunks.length > 0) return chunks;
      const pause = Math.min(Math.max(SHORTEST_POLL_MS, waited / 4), leaseMs / RENEWALS_PER_LEASE);
      await sleep(pause, undefined, { signal }).catch(() => undefined);
    }
    return undefined;
  }

  private async renew(): Promise<void> {
    const change = { leaseUntil: Date.now() + this.times.leaseMs };
    const row = await this.staging.db.write((trx) => updateAssembly(trx, this.attempt, change));
    if (!row) this.stop();
    else if (row.size !== null && row.size !== this.size) this.wake(row.size);
  }
}
