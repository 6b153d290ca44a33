// Copies the small files of one upload, so that they outlive a closed tab and a crash.
import { MiB } from '../../../shared/chunks.js';
import { coalesce } from '../../../shared/tasks.js';
import type { Batch, BatchFile } from '../types.js';
import { addCopies, deleteCopies, MAX_COPY_SIZE, type Copy, type Room } from './copy-store.js';

/** Copying would slow a quick upload down. So it begins after one step, and waits longer for one that is about to end. */
const WAIT = { stepMs: 500, maxSteps: 6, secondsLeft: 3 };
/** How much is held in memory, and written in one transaction. */
const GROUP = { size: 4 * MiB, files: 100 };

/** Gives nothing for a file that has changed on the disk. The batch reports that when it reads the file. */
async function readCopy({ blob, size }: BatchFile, key: string): Promise<Copy[]> {
  const bytes = await blob.arrayBuffer().catch(() => undefined);
  return bytes?.byteLength === size ? [{ key, type: blob.type, bytes }] : [];
}

export class Copier {
  /** The keys of the files that may have a copy. No file is tried twice. */
  readonly #tried: Set<string>;
  readonly #copyNewFiles = coalesce(() => this.#copy());
  /** By key. */
  #files = new Map<string, BatchFile>();

  constructor(
    private readonly batch: Batch<unknown>,
    private readonly uploadId: string,
    copiedKeys: Iterable<string> = [],
  ) {
    this.#tried = new Set(copiedKeys);
  }

  /** Brings the copies in line with `files`. Resolves once those of other files are deleted. */
  async follow(files: Map<string, BatchFile>): Promise<void> {
    this.#files = files;
    if (files.size > 0) void this.#copyNewFiles();
    const unwanted = [...this.#tried].filter((key) => !files.has(key));
    for (const key of unwanted) this.#tried.delete(key);
    if (unwanted.length > 0) await deleteCopies(this.uploadId, this.#tried.size > 0 ? unwanted : undefined);
  }

  #needsCopy(key: string, file: BatchFile): boolean {
    const isWanted = this.#files.get(key) === file && file.size <= MAX_COPY_SIZE && file.state !== 'stored';
    return isWanted && !this.#tried.has(key);
  }

  async #copy(): Promise<void> {
    for (let step = 0; step < WAIT.maxSteps; step++) {
      await new Promise((resolve) => setTimeout(resolve, WAIT.stepMs));
      if ((this.batch.progress.secondsLeft ?? Infinity) > WAIT.secondsLeft) break;
    }
    const waiting = [...this.#files].filter(([key, file]) => this.#needsCopy(key, file));
    let copies: Copy[] = [];
    while (waiting.length > 0 || copies.length > 0) {
      // A file may have been removed, or the upload ended, while it was being read.
      const wanted = copies.filter(({ key }) => this.#tried.has(key));
      const room = await addCopies(this.uploadId, wanted);
      copies = (await Promise.all(this.#readGroup(waiting, room))).flat();
    }
  }

  /** Takes files off the end of `waiting`. Those are sent last, so their copies are the most likely to be needed. */
  #readGroup(waiting: [string, BatchFile][], room: Room): Promise<Copy[]>[] {
    const reads = [];
    let size = 0;
    for (let next; size < GROUP.size && reads.length < GROUP.files && (next = waiting.pop());) {
      const [key, file] = next;
      if (!this.#needsCopy(key, file) || size + file.size > room.size || reads.length >= room.files) continue;
      this.#tried.add(key);
      size += file.size;
      reads.push(readCopy(file, key));
    }
    return reads;
  }
}
