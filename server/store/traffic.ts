import { inGroups, type Bytes } from '../support/bytes.js';

/** Large pieces save system calls. But each stream holds about four, so in a crowd they are small. */
const [LARGE_PIECE, SMALL_PIECE] = [256 * 1024, 64 * 1024];
const CROWD = 32;
/** As many as Node has threads for files. */
const PIECES_AT_ONCE = 4;

/**
 * The streams that are reading and writing one disk. They take turns: otherwise hundreds of their pieces would end in
 * each round of the event loop, and every small request would wait behind them, there and in the thread pool.
 */
export class Traffic {
  private streams = 0;
  private running = 0;
  private readonly waiting: (() => void)[] = [];

  get pieceSize(): number {
    return this.streams > CROWD ? SMALL_PIECE : LARGE_PIECE;
  }

  /** Counts a stream until the function that it gives is called. */
  join(): () => void {
    this.streams++;
    return () => void this.streams--;
  }

  /** Groups the bytes of a stream into lists that each make one write. */
  async *inWrites(bytes: Bytes): AsyncGenerator<Uint8Array[]> {
    const leave = this.join();
    try {
      yield* inGroups(bytes, () => this.pieceSize);
    } finally {
      leave();
    }
  }

  /** Runs one read or write. */
  async inTurn<T>(task: () => Promise<T>): Promise<T> {
    if (this.running < PIECES_AT_ONCE) this.running++;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    try {
      return await task();
    } finally {
      const next = this.waiting.shift();
      if (next) next();
      else this.running--;
    }
  }
}
