// Time for a service that runs in the test's own process.
import { onTestFinished, vi } from 'vitest';

function putAhead(owner, method, by) {
  owner[method].mockRestore?.();
  const real = owner[method];
  const spy = vi.spyOn(owner, method).mockImplementation(() => real() + by);
  onTestFinished(() => spy.mockRestore());
}

/** Sets the clock wrong, `ms` ahead of the real one, until the test ends. It keeps running. */
export const jumpClock = (ms) => putAhead(Date, 'now', ms);

/** Lets `ms` seem to have passed: the process's uptime agrees with the clock, so the sweep believes it. */
export function setClockAhead(ms) {
  jumpClock(ms);
  putAhead(process, 'uptime', ms / 1000);
}

/** Intervals that are started from now on fire only when the test calls the function that this gives, with a time. */
export function holdIntervals() {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  return (ms) => void vi.advanceTimersByTime(ms);
}
