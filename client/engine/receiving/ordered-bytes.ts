import { difference, intersection, union, type Range } from '../../../shared/ranges.js';
import { WaitingLine } from '../../../shared/tasks.js';
import { RANGE_UNIT, type Notes, type Target, type Write } from './download.js';

/** No range begins further ahead of the reader than this, which bounds the memory. */
const AHEAD = 8 * RANGE_UNIT;
/** A short range counts as this long, which bounds their number. */
const LEAST_COST = 64 * 1024;

/** Puts ranges that arrive side by side back in order, for a reader that hashes or decrypts them. */
export class OrderedBytes implements Target {
  /** Firefox keeps in memory whatever arrives faster than the page reads it. */
  readonly rangeSize = RANGE_UNIT;
  heldSize = 0;
  /** What has arrived and has not been read, by its position. */
  private readonly pieces = new Map<number, Uint8Array>();
  /** The reader is at `position`, in the wanted range of this index. */
  private index = 0;
  private position: number;
  private outcome: Promise<unknown> | undefined;
  private wakeReader: (() => void) | undefined;
  private readonly writers = new WaitingLine();

  /** `notes` may be shared with earlier and later parts of the same download. */
  constructor(
    private readonly wanted: readonly Range[],
    readonly notes: Notes,
  ) {
    this.position = wanted[0]?.[0] ?? Infinity;
  }

  /** Reading ends or fails as `download` does, once all that arrived in order has been read. */
  endWith(download: Promise<unknown>): void {
    const end = (): void => {
      this.outcome = download;
      this.wakeReader?.();
    };
    download.then(end, end);
  }

  /** The wanted bytes within `range`. Unread ones before it are dropped. */
  async *read([start, end]: Range): AsyncGenerator<Uint8Array> {
    while (this.position < end) {
      const isBefore = this.position < start;
      const piece = await this.take((isBefore ? start : end) - this.position);
      if (!piece) return;
      if (!isBefore) yield piece;
    }
  }

  async note(changes: Notes): Promise<void> {
    Object.assign(this.notes, changes);
  }

  missing(size: number): Range[] {
    const unread = Array.from(this.pieces, ([start, { length }]): Range => [start, start + length]);
    return difference(intersection(this.wanted, [[0, size]]), union([[0, this.position], ...unread]));
  }

  /** What has been read cannot be taken back. The reader checks all of it, and so notices bytes that do not belong. */
  async dropBytes(): Promise<void> {}

  writing(work: (write: Write) => Promise<void>): Promise<void> {
    return work(async (bytes, position) => {
      this.pieces.set(position, bytes);
      this.heldSize += bytes.length;
      if (position === this.position) this.wakeReader?.();
    });
  }

  async roomAt(position: number, signal: AbortSignal): Promise<void> {
    while (this.isTooFarAhead(position)) await this.writers.join(signal);
  }

  private isTooFarAhead(position: number): boolean {
    let distance = 0;
    for (let index = this.index, range; (range = this.wanted[index]) && range[0] < position; index++) {
      distance += Math.max(LEAST_COST, Math.min(range[1], position) - Math.max(range[0], this.position));
      if (distance > AHEAD) return true;
    }
    return false;
  }

  private async take(most: number): Promise<Uint8Array | undefined> {
    let whole;
    while (!(whole = this.pieces.get(this.position))) {
      if (this.outcome) return this.outcome.then(() => undefined);
      await new Promise<void>((resolve) => (this.wakeReader = resolve));
    }
    const piece = whole.subarray(0, most);
    this.pieces.delete(this.position);
    this.position += piece.length;
    if (piece.length < whole.length) this.pieces.set(this.position, whole.subarray(piece.length));
    if (this.position === this.wanted[this.index]?.[1]) this.position = this.wanted[++this.index]?.[0] ?? Infinity;
    while (this.writers.callNext());
    return piece;
  }
}
