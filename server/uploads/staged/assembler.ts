import { setTimeout as sleep } from 'node:timers/promises';
import { MiB } from '../../../shared/chunks.js';
import { within } from '../../../shared/tasks.js';
import type { AssemblyRow, UploadRow } from '../../db/tables.js';
import { Budget } from '../../support/budget.js';
import { serviceStopping, UploadClosed } from '../chunk-store.js';
import { findAssembly, isVacant, updateAssembly } from './assemblies.js';
import { Follower, Superseded, type FollowerTimes } from './follower.js';
import { DamagedChunk, type StagedChunk, type Staging } from './staging.js';

/** Beyond this many on one node, an upload is left to another node, or to its merge. */
const MAX_EARLY_FOLLOWERS = 100;
const READ_AHEAD_BYTES = 32 * MiB;
const [SHORTEST_POLL_MS, LONGEST_POLL_MS] = [25, 500];

interface Running {
  follower: Follower;
  ended: Promise<void>;
}

/** Sees to it that some node assembles an upload: this one, unless another is at work on it. */
export class Assembler {
  private readonly running = new Map<string, Running>();
  private readonly budget = new Budget(READ_AHEAD_BYTES);
  private closed = false;

  constructor(
    private readonly staging: Staging,
    private readonly times: FollowerTimes,
    private readonly forgetDamaged: (upload: UploadRow, chunk: StagedChunk) => Promise<void>,
  ) {}

  /** Called when a chunk was added, so that the merge will find little left to do. */
  async keepUp(upload: UploadRow): Promise<void> {
    const here = this.running.get(upload.id);
    if (here) return here.follower.wake();
    if (this.running.size >= MAX_EARLY_FOLLOWERS) return;
    const assembly = await findAssembly(this.staging.db.read, upload.id);
    if (!isVacant(assembly) || this.closed || this.running.has(upload.id)) return;
    this.begin(upload, upload.sizeKnown ? upload.size : null, assembly).ended.catch((error: unknown) =>
      this.staging.log.warn({ err: error }, 'An upload could not be assembled ahead of its merge'),
    );
  }

  /**
   * Waits for the assembly of a file of `size` bytes. Gives nothing when an attempt has ended, or after a while: the
   * caller then looks whether the chunks are still all there, and asks again.
   */
  async finished(upload: UploadRow, size: number): Promise<AssemblyRow | undefined> {
    const { db } = this.staging;
    const { leaseMs } = this.times;
    for (let waited = 0; waited < leaseMs;) {
      const assembly = await findAssembly(db.read, upload.id);
      if (assembly?.md5) return assembly;
      if (this.closed) throw serviceStopping();
      if (waited > 0 && isVacant(assembly)) break;
      if (assembly && assembly.size !== size) await db.write((trx) => updateAssembly(trx, assembly, { size }));

      const here = this.running.get(upload.id) ?? (isVacant(assembly) ? this.begin(upload, size, assembly) : undefined);
      if (here) {
        here.follower.wake(size);
        await within(leaseMs, here.ended);
        break;
      }
      const pause = Math.min(Math.max(SHORTEST_POLL_MS, waited / 4), LONGEST_POLL_MS);
      await sleep(pause);
      waited += pause;
    }
    return undefined;
  }

  /** For an upload whose assembly was dropped. A follower on another node notices at its next renewal. */
  async stop(uploadId: string): Promise<void> {
    const here = this.running.get(uploadId);
    here?.follower.stop();
    await here?.ended.catch(() => undefined);
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all([...this.running.keys()].map((id) => this.stop(id)));
  }

  private begin(upload: UploadRow, size: number | null, last: AssemblyRow | undefined): Running {
    const follower = new Follower(this.staging, this.times, this.budget, upload, size);
    const ended = follower
      .run({ afterLapse: Boolean(last?.leaseUntil) })
      .catch((error: unknown) => {
        if (error instanceof DamagedChunk) return this.forgetDamaged(upload, error.chunk);
        throw error;
      })
      .catch((error: unknown) => {
        if (!(error instanceof Superseded || error instanceof UploadClosed)) throw error;
      })
      .finally(() => this.running.delete(upload.id));
    const running = { follower, ended };
    this.running.set(upload.id, running);
    return running;
  }
}
