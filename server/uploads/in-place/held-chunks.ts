import { coalesce } from '../../../shared/tasks.js';
import type { Chunk } from '../chunk-store.js';
import type { Md5Follower } from './md5-thread.js';

/** A long request has its chunks made durable as it goes, so that a crash loses little of it. */
const FLUSH_DELAY_MS = 250;

/** The chunks that lie whole in an upload's file. It gets them recorded, and keeps the MD5 following behind. */
export class HeldChunks {
  private readonly chunks = new Map<number, Chunk>();
  private readonly unrecorded = new Map<number, Chunk>();
  /** The number of the first chunk that is missing. */
  private front = 0;
  private follower: Md5Follower;
  private timer: NodeJS.Timeout | undefined;
  private failure: Error | undefined;

  /** `persist` syncs the file and then records the chunks. */
  constructor(
    private readonly newFollower: () => Md5Follower,
    private readonly persist: (chunks: Chunk[]) => Promise<void>,
  ) {
    this.follower = newFollower();
  }

  /** Resolves when every chunk added so far is durable. After one failure nothing is known, so all later calls fail. */
  readonly flush = coalesce(async () => {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (this.failure) throw this.failure;
    const chunks = [...this.unrecorded.values()];
    this.unrecorded.clear();
    try {
      if (chunks.length > 0) await this.persist(chunks);
    } catch (error) {
      throw (this.failure = error as Error);
    }
  });

  restore(recorded: readonly Chunk[]): void {
    for (const { number, start, size, crc32 } of recorded) this.chunks.set(number, { number, start, size, crc32 });
    this.advance();
  }

  get(number: number): Chunk | undefined {
    return this.chunks.get(number);
  }

  inOrder(): Chunk[] {
    return [...this.chunks.values()].sort((a, b) => a.number - b.number);
  }

  /** Call it once the chunk's bytes are written, whether it is new or replaces one. */
  add(chunk: Chunk): void {
    this.chunks.set(chunk.number, chunk);
    this.unrecorded.set(chunk.number, chunk);
    if (chunk.number < this.front) {
      this.follower.stop();
      this.follower = this.newFollower();
    }
    this.advance();
    // The request's own flush reports a failure.
    this.timer ??= setTimeout(() => void this.flush().catch(() => undefined), FLUSH_DELAY_MS);
  }

  /** The MD5 of the chunks before the first gap. */
  md5(): Promise<string> {
    return this.follower.digest();
  }

  stopHashing(): void {
    this.follower.stop();
  }

  private advance(): void {
    while (this.chunks.has(this.front)) this.front++;
    const last = this.chunks.get(this.front - 1);
    if (last) this.follower.advance(last.start + last.size);
  }
}
