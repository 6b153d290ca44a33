import type { Log } from './log.js';
import { DAY, MINUTE, SECOND } from './time.js';

const TOLERANCE_MS = 5 * MINUTE;

/** When the process started, by the clock as it is now. It moves only when the clock is set. */
function startTime(): number {
  return Date.now() - process.uptime() * SECOND;
}

/** Notices a clock that has jumped ahead, and doubts it until it has stayed there for `patienceMs`. */
export class ClockWatch {
  private trustedStart = startTime();
  /** `since` is the process's uptime, in milliseconds. */
  private doubted: { start: number; since: number } | undefined;

  /** `lastActivity` is the latest time in the records. Without it, a clock that is wrong from the start would pass. */
  constructor(
    private readonly patienceMs: number,
    lastActivity: number | undefined,
    private readonly log: Log,
  ) {
    if (lastActivity === undefined || Date.now() - lastActivity < DAY) return;
    this.doubted = { start: this.trustedStart, since: 0 };
    this.trustedStart = lastActivity - process.uptime() * SECOND;
  }

  isTrusted(): boolean {
    const [start, uptime] = [startTime(), process.uptime() * SECOND];
    if (start - this.trustedStart > TOLERANCE_MS) {
      if (!this.doubted || Math.abs(start - this.doubted.start) > TOLERANCE_MS) {
        this.doubted = { start, since: uptime };
        const details = { aheadMs: Math.round(start - this.trustedStart), waitMs: this.patienceMs };
        this.log.warn(
          details,
          'The clock has jumped ahead. Nothing that has expired is deleted until it proves steady',
        );
      }
      if (uptime - this.doubted.since < this.patienceMs) return false;
    }
    [this.trustedStart, this.doubted] = [start, undefined];
    return true;
  }
}
