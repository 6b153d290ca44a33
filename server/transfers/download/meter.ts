import { MiB } from '../../../shared/chunks.js';
import { Refusal } from '../../../shared/errors.js';
import type { Bytes } from '../../support/bytes.js';
import type { Log } from '../../support/log.js';
import type { Range } from '../../../shared/ranges.js';
import type { Sending, Tickets } from './tickets.js';

/** Each step is a transaction, so a large item has longer ones. */
const [STEPS_WANTED, MIN_STEP, MAX_STEP] = [32, 4 * MiB, 64 * MiB];
/** An item's end is a step of its own, so that a response which stalls earlier is not taken for a whole copy. */
const LAST_STEP = 64 * 1024;

/**
 * Counts the bytes of one response in its ticket, in steps, each before it is sent. Counting afterwards would let
 * responses that run at the same time, on any node, each complete a copy.
 */
export class Meter {
  private position: number;
  /** Undefined before the first step. */
  private countedUpTo: number | undefined;

  constructor(
    private readonly tickets: Tickets,
    private readonly sending: Sending,
    private readonly log: Log,
  ) {
    [this.position] = sending.range;
  }

  /** Passes on the bytes of the range. Throws `link_ended` where they need a download and the link has none left. */
  async *pass(bytes: Bytes): AsyncGenerator<Uint8Array> {
    let isComplete = false;
    try {
      for await (const piece of bytes) {
        await this.advance(piece.length);
        yield piece;
      }
      // An empty file has no pieces.
      await this.advance(0);
      isComplete = true;
    } finally {
      if (!isComplete) await this.cut();
    }
  }

  /** Call before `length` more bytes are sent. */
  async advance(length: number): Promise<void> {
    const needed = this.position + length;
    if (this.countedUpTo === undefined || needed > this.countedUpTo) {
      const step: Range = [this.countedUpTo ?? this.position, this.endOfStep(needed)];
      await this.tickets.countSent(this.sending, step).catch((error: unknown) => {
        if (error instanceof Refusal) throw error;
        this.logFailure(error);
      });
      this.countedUpTo = step[1];
    }
    this.position = needed;
  }

  /** Call once if the response did not arrive whole. Takes back what was not sent, and at least the last byte. */
  async cut(): Promise<void> {
    if (this.countedUpTo === undefined) return;
    const [start, end] = this.sending.range;
    const sentUpTo = Math.max(start, Math.min(this.position, end - 1));
    await this.tickets
      .countCut(this.sending, { counted: [start, this.countedUpTo], sentUpTo })
      .catch((error: unknown) => this.logFailure(error));
  }

  private endOfStep(needed: number): number {
    const { item, range } = this.sending;
    const step = Math.min(MAX_STEP, Math.max(MIN_STEP, Math.ceil(item.size / STEPS_WANTED)));
    const lastStep = item.size - LAST_STEP;
    return Math.min(range[1], needed > lastStep ? item.size : Math.min(lastStep, needed + step));
  }

  /** A full disk must not break a download that has been counted. */
  private logFailure(error: unknown): void {
    this.log.error({ err: error }, "A download's progress could not be saved");
  }
}
