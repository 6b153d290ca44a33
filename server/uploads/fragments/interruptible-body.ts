import { isRefusal } from '../../../shared/errors.js';
import { within } from '../../../shared/tasks.js';
import { SECOND } from '../../support/time.js';

/**
 * When a phone changes networks, the server is not told: the connection only falls silent. What has arrived is stored
 * after this much silence, so that the sender finds it when it returns, on whichever node.
 */
const SILENCE_MS = 2 * SECOND;

/** A request's body, read in consecutive parts. A part ends early, without an error, at a cut and at a silence. */
export class InterruptibleBody {
  /** Set once the connection has ended before the body did. */
  cut: Error | undefined;
  private readonly source: AsyncIterator<Uint8Array>;
  private rest: Uint8Array = new Uint8Array(0);
  private reading: Promise<boolean> | undefined;

  /** `position` is where in the file the next byte belongs. */
  constructor(
    source: AsyncIterable<Uint8Array>,
    public position: number,
  ) {
    this.source = source[Symbol.asyncIterator]();
  }

  /** Waits for the next byte, however long that takes, and says whether there is one. */
  async hasMore(): Promise<boolean> {
    return this.rest.length > 0 || (this.reading ??= this.read());
  }

  /** The bytes up to the position `end`, or fewer. */
  async *upTo(end: number): AsyncGenerator<Uint8Array> {
    while (this.position < end && (await within(SILENCE_MS, this.hasMore()))) {
      const piece = this.rest.subarray(0, end - this.position);
      this.rest = this.rest.subarray(piece.length);
      this.position += piece.length;
      yield piece;
    }
  }

  /** `reading` stays set after the end and after a failure, so that each later call gets the same outcome. */
  private async read(): Promise<boolean> {
    try {
      while (this.rest.length === 0) {
        const next = await this.source.next();
        if (next.done) return false;
        this.rest = next.value;
      }
      this.reading = undefined;
      return true;
    } catch (error) {
      if (!isRefusal(error, 'incomplete_body')) throw error;
      this.cut = error;
      return false;
    }
  }
}
