import { Worker } from 'node:worker_threads';
import { MiB } from '../../../shared/chunks.js';
import { coalesce } from '../../../shared/tasks.js';
import { builtPath } from '../../support/package-files.js';
import type { Md5Reply, Md5Request } from './md5-worker.js';

const MD5_OF_NOTHING = 'd41d8cd98f00b204e9800998ecf8427e';
/** Uploads take turns of this length on the thread, so that a large one does not hold up a small one. */
const TURN_SIZE = 16 * MiB;

/** The MD5 of a file that is still growing at its end. */
export interface Md5Follower {
  /** Says that the first `length` bytes are final. */
  advance(length: number): void;
  /** The MD5 of the bytes that are final. */
  digest(): Promise<string>;
  stop(): void;
}

/** One worker thread for all uploads, started when first needed. */
export class Md5Thread {
  private worker: Worker | undefined;
  private readonly waiting = new Map<number, (reply: Md5Reply) => void>();
  private jobCount = 0;
  private isClosed = false;

  /** Starting the thread takes longer than hashing a photo, so it is done while the first bytes are on their way. */
  prepare(): void {
    if (!this.isClosed) this.worker ??= this.start();
  }

  follow(path: string): Md5Follower {
    const job = this.jobCount++;
    let [hashed, target, md5, stopped] = [0, 0, MD5_OF_NOTHING, false];
    const catchUp = coalesce(async () => {
      while (hashed < target) {
        if (stopped) throw new Error('The MD5 is no longer wanted.');
        const end = Math.min(target, hashed + TURN_SIZE);
        md5 = await this.ask({ job, path, start: hashed, end });
        hashed = end;
      }
    });
    return {
      advance(length) {
        target = length;
        // A failure shows when `digest` tries again.
        catchUp().catch(() => undefined);
      },
      digest: () => catchUp().then(() => md5),
      stop: () => {
        stopped = true;
        this.worker?.postMessage({ job, forget: true } satisfies Md5Request);
      },
    };
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.worker?.terminate();
  }

  private ask(request: Md5Request): Promise<string> {
    return new Promise((resolve, reject) => {
      this.waiting.set(request.job, (reply) => {
        this.waiting.delete(request.job);
        if ('md5' in reply) resolve(reply.md5);
        else reject(new Error(`Hashing failed: ${reply.error}`));
      });
      (this.worker ??= this.start()).postMessage(request);
    });
  }

  private start(): Worker {
    let error = 'the thread ended';
    return new Worker(builtPath('server/uploads/in-place/md5-worker.js'), { execArgv: [] })
      .on('message', (reply: Md5Reply) => this.waiting.get(reply.job)?.(reply))
      .on('error', (cause) => (error = String(cause)))
      .on('exit', () => {
        this.worker = undefined;
        for (const [job, answer] of this.waiting) answer({ job, error });
      });
  }
}
