import { MiB } from '../../../../shared/chunks.js';
import type { Draft } from './local-folder.js';

/** Each write is a message to another process, so small pieces are joined. */
const BLOCK_SIZE = MiB;

type Block = Uint8Array<ArrayBuffer>;

/** New memory for each block would cost more than the copy into it. There are as many as were ever written at once. */
const idleBlocks: Block[] = [];

/** Writes one block of a file while the next is gathered. A small file is not made until it is `complete`. */
export class DraftWriter {
  private draft: Promise<Draft> | undefined;
  private writing: Promise<void> | undefined;
  private block: Block | undefined;
  private filled = 0;

  constructor(private readonly begin: () => Promise<Draft>) {}

  async add(chunk: Uint8Array): Promise<void> {
    for (let at = 0; at < chunk.length;) {
      this.block ??= idleBlocks.pop() ?? new Uint8Array(BLOCK_SIZE);
      const piece = chunk.subarray(at, at + BLOCK_SIZE - this.filled);
      this.block.set(piece, this.filled);
      this.filled += piece.length;
      at += piece.length;
      if (this.filled === BLOCK_SIZE) await this.startWrite(this.block);
    }
  }

  /** Gives the draft once it has every byte. */
  async complete(): Promise<Draft> {
    if (this.block) await this.startWrite(this.block);
    await this.writing;
    return (this.draft ??= this.begin());
  }

  async discard(): Promise<void> {
    await this.writing?.catch(() => undefined);
    await (await this.draft?.catch(() => undefined))?.discard();
  }

  private async startWrite(block: Block): Promise<void> {
    const bytes = block.subarray(0, this.filled);
    [this.block, this.filled] = [undefined, 0];
    await this.writing;
    this.writing = (this.draft ??= this.begin()).then(async (draft) => {
      await draft.write(bytes);
      idleBlocks.push(block);
    });
    // The next write reports it, or `complete`.
    this.writing.catch(() => undefined);
  }
}
