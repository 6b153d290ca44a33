import type { Progress } from '../migrate/progress.js';
import { SECOND } from '../support/time.js';
import { describeProgress, type ProgressBar } from './terminal/progress-bar.js';

const REDRAW_MS = SECOND / 5;
const LOG_LINE_MS = 10 * SECOND;
const LOG_COLUMNS = 100;

/** A bar on a terminal, and a line now and then in a log. */
export function showProgress(bar: ProgressBar): Progress {
  let [done, total, beganAt, shownAt] = [0, 0, 0, 0];
  return {
    begin(step, totalBytes) {
      bar.notice(step);
      [done, total, beganAt, shownAt] = [0, totalBytes, performance.now(), performance.now()];
    },
    advance(bytes) {
      done += bytes;
      const now = performance.now();
      if (now - shownAt < (process.stderr.isTTY ? REDRAW_MS : LOG_LINE_MS)) return;
      shownAt = now;
      const status = { done, total, bytesPerSecond: (done * SECOND) / (now - beganAt) };
      if (process.stderr.isTTY) bar.show(status);
      else bar.notice(describeProgress(status, LOG_COLUMNS));
    },
  };
}
