import { createHash } from 'node:crypto';
import { open, unlink, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Budget } from '../support/budget.js';
import { newId } from '../support/ids.js';
import { disposable, spend } from '../support/spent-buffers.js';
import { writeAt } from './file-system.js';

/** Pieces are copied into slabs, since one may be a single byte that keeps a whole buffer alive. */
const SLAB_SIZE = 256 * 1024;
const FIRST_SLAB_SIZE = 32 * 1024;

/**
 * The body of one request to S3, which must be whole before it is sent: S3 wants its length first, drops a slow sender,
 * and may ask for it again. What the node's memory budget does not cover goes to a nameless temporary file.
 */
export class Part {
  size = 0;
  private readonly hash = createHash('sha256');
  private slabs: Buffer[] = [];
  private inMemory = 0;
  private slab = Buffer.allocUnsafe(FIRST_SLAB_SIZE);
  private filled = 0;
  private file: FileHandle | undefined;
  private inFile = 0;

  constructor(private readonly budget: Budget) {}

  async add(piece: Uint8Array): Promise<void> {
    this.hash.update(piece);
    this.size += piece.length;
    for (let at = 0; at < piece.length;) {
      if (this.filled === this.slab.length) await this.putSlabAway();
      const fitting = piece.subarray(at, at + this.slab.length - this.filled);
      this.slab.set(fitting, this.filled);
      this.filled += fitting.length;
      at += fitting.length;
    }
  }

  sha256(): string {
    return this.hash.copy().digest('hex');
  }

  async *read(): AsyncGenerator<Uint8Array> {
    yield* this.slabs;
    for (let position = 0; this.file && position < this.inFile;) {
      const { buffer, bytesRead } = await this.file.read(Buffer.allocUnsafe(SLAB_SIZE), 0, SLAB_SIZE, position);
      if (bytesRead === 0) throw new Error('A temporary file is shorter than it was written.');
      position += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
    if (this.filled > 0) yield this.slab.subarray(0, this.filled);
  }

  /** Says that S3 has taken the body. After a failure its memory is not freed early, since a socket may still read it. */
  markSent(): void {
    spend(this.slabs.map(disposable));
  }

  async release(): Promise<void> {
    this.budget.giveBack(this.inMemory);
    const { file } = this;
    [this.slabs, this.inMemory, this.file] = [[], 0, undefined];
    await file?.close();
  }

  private async putSlabAway(): Promise<void> {
    if (!this.file && this.budget.take(this.slab.length)) {
      this.inMemory += this.slab.length;
      this.slabs.push(this.slab);
    } else {
      if (!this.file) {
        const path = join(tmpdir(), `softdrop-part-${newId()}`);
        this.file = await open(path, 'wx+', 0o600);
        await unlink(path);
      }
      this.inFile += await writeAt(this.file, [this.slab], this.inFile);
    }
    if (!this.file || this.slab.length < SLAB_SIZE) this.slab = Buffer.allocUnsafe(SLAB_SIZE);
    this.filled = 0;
  }
}
