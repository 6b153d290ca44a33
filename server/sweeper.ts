import { coalesce } from '../shared/tasks.js';
import type { Log } from './support/log.js';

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
  ) {}

  readonly sweep = coalesce(async () => {
    for (const [name, step] of Object.entries(this.steps)) {
      try {
        while (!this.stopped && (await step()));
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
