// Time for a service that runs in the test's own process.
import { onTestFinished, vi } from 'vitest';

/** Puts the clock `ms` ahead of the real one until the test ends, and leaves it running. */
export function setClockAhead(ms) {
  Date.now.mockRestore?.();
  const now = Date.now;
  const spy = vi.spyOn(Date, 'now').mockImplementation(() => now() + ms);
  onTestFinished(() => spy.mockRestore());
}

/** Intervals that are started from now on fire only when the test calls the function that this gives, with a time. */
export function holdIntervals() {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  return (ms) => void vi.advanceTimersByTime(ms);
}
