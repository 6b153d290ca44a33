import { Refusal } from '../../shared/errors.js';
import { SECOND } from './time.js';

const PAUSE_MS = SECOND;

/**
 * Turns the failures of a backend (database or store) into 503s. It is also a short circuit breaker: after a timeout,
 * calls fail at once for a moment, so that a request's clean-up does not time out again at each step.
 */
export class Outages {
  private silence: { cause: unknown; until: number } | undefined;

  /** `name` is what the error message calls the backend. */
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

/** The original error inside a refusal of `Outages`, or inside the AggregateError of several connection attempts. */
export function rootCause(error: unknown): unknown {
  if (error instanceof AggregateError) return error.errors[0];
  return error instanceof Refusal && error.cause ? rootCause(error.cause) : error;
}
