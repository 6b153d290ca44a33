import { formatSize } from '../../../shared/sizes.js';
import { printable } from './problems.js';

export interface Status {
  done: number;
  total: number;
  bytesPerSecond: number;
  /** Shown in place of the speed. */
  note?: string;
}

const MAX_BAR = 30;
const MIN_BAR = 8;

function formatDuration(seconds: number): string {
  if (seconds < 60) return `${Math.ceil(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** One line that is narrower than `columns`, so that it never wraps. */
export function describeProgress({ done, total, bytesPerSecond, note }: Status, columns: number): string {
  const share = total > 0 ? Math.min(1, done / total) : 0;
  const speed = `${formatSize(Math.round(bytesPerSecond))}/s, ${formatDuration((total - done) / bytesPerSecond)} left`;
  const tail = note ?? (bytesPerSecond > 0 ? speed : '');
  const text = `${String(Math.floor(share * 100)).padStart(3)}%  ${formatSize(done)} of ${formatSize(total)}  ${tail}`;
  // The bar's width depends on the terminal alone, so that it keeps still while the figures change.
  const width = Math.min(MAX_BAR, columns - 62);
  const bar = width < MIN_BAR ? '' : `[${'#'.repeat(Math.floor(share * width)).padEnd(width, '-')}] `;
  return (bar + text).slice(0, Math.max(0, columns - 1)).trimEnd();
}

/** Draws on stderr when that is a terminal. Notices are written anywhere, unless it is quiet. */
export class ProgressBar {
  private drawn = false;

  constructor(private readonly quiet: boolean) {}

  show(status: Status): void {
    this.showText(describeProgress(status, process.stderr.columns || 80));
  }

  /** A short line in the bar's place. */
  showText(text: string): void {
    if (this.quiet || !process.stderr.isTTY || process.env.TERM === 'dumb') return;
    process.stderr.write(`\r${text}\x1b[K`);
    this.drawn = true;
  }

  notice(text: string): void {
    this.clear();
    if (!this.quiet) process.stderr.write(`${printable(text)}\n`);
  }

  clear(): void {
    if (this.drawn) process.stderr.write('\r\x1b[K');
    this.drawn = false;
  }

  /** Shows progress for the time of `work`. Ctrl-C ends the process at once: all that resuming needs is on disk. */
  async during<Result>(work: () => Promise<Result>): Promise<Result> {
    const interrupt = (): void => {
      this.notice('Stopped. Run the same command again to go on from here.');
      process.exit(130);
    };
    process.on('SIGINT', interrupt);
    try {
      return await work();
    } finally {
      process.off('SIGINT', interrupt);
      this.clear();
    }
  }
}
