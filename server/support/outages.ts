import { Refusal } from '../../shared/errors.js';
import { SECOND } from './time.js';

const PAUSE_MS = SECOND;

/**
 * Turns the failures of a server that the service depends on into 503s. After it has kept silent, calls fail at once
 * for a moment, so that a request does not wait once more for each step of its clearing up.
 */
export class Outages {
  private silence: { cause: unknown; until: number } | undefined;

  /** `name` is for the person whose request fails. */
  constructor(private readonly name: string) {}

  refusal(cause: unknown): Refusal {
    const detail = `The service cannot use its ${this.name} just now. Try again in a moment.`;
    return new Refusal('unavailable', detail, { retryAfter: 2 }, { cause });
  }

  noteSilence(cause: unknown): void {
    this.silence = { cause, until: performance.now() + PAUSE_MS };
  }

  check(): void {
    if (this.silence && performance.now() < this.silence.until) throw this.refusal(this.silence.cause);
  }
}

/** What lies behind a refusal of `Outages`, or of several connection attempts. */
export function rootCause(error: unknown): unknown {
  if (error instanceof AggregateError) return error.errors[0];
  return error instanceof Refusal && error.cause ? rootCause(error.cause) : error;
}
