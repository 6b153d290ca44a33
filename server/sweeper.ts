import { coalesce } from '../shared/tasks.js';
import type { Database } from './db/database.js';
import { ClockWatch } from './support/clock-watch.js';
import type { Log } from './support/log.js';

/** After the clock has jumped ahead, this many sweeps are left out. A deletion cannot be undone when it jumps back. */
const SWEEPS_OF_DOUBT = 10;

export async function watchClock({ read }: Database, intervalMs: number, log: Log): Promise<ClockWatch> {
  const query = read.selectFrom('transfers').select((eb) => eb.fn.max<number | null>('createdAt').as('newest'));
  const { newest } = await query.executeTakeFirstOrThrow();
  return new ClockWatch(SWEEPS_OF_DOUBT * intervalMs, newest ?? undefined, log);
}

/** Does a bounded piece of clearing up, and says whether more is waiting. */
type SweepStep = () => Promise<boolean | void>;

/** Runs its steps in order at an interval, each until it is done. A step that fails does not hold up the others. */
export class Sweeper {
  private timer: NodeJS.Timeout | undefined;
  private stopped = false;

  constructor(
    private readonly steps: Record<string, SweepStep>,
    private readonly intervalMs: number,
    private readonly log: Log,
    /** Asked before each step. While it says no, the sweep is left to the next interval. */
    private readonly mayRun = (): boolean => true,
  ) {}

  readonly sweep = coalesce(async () => {
    for (const [name, step] of Object.entries(this.steps)) {
      try {
        while (!this.stopped && this.mayRun() && (await step()));
      } catch (error) {
        this.log.error({ err: error }, `Sweeping ${name} failed`);
      }
    }
  });

  start(): void {
    this.timer = setInterval(() => void this.sweep(), this.intervalMs).unref();
    void this.sweep();
  }

  async stop(): Promise<void> {
    this.stopped = true;
    clearInterval(this.timer);
    await this.sweep();
  }
}
