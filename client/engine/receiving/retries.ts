import { backoffMs } from '../transport/responses.js';
import { RetryTimer } from '../transport/retry.js';
import { Interruption } from './errors.js';

/** A pause between two tries. Its counts begin anew with each try that gains a byte. */
export interface Wait {
  cause: Interruption;
  ms: number;
  failures: number;
  /** Since when nothing has been gained. */
  since: number;
}

export interface Patience {
  signal: AbortSignal;
  /** Called before each pause. It gives up by throwing. */
  onWaiting?: (wait: Wait) => void;
}

/** Calls `attempt` until it gives a result: again at once if it gives none, and after a pause if it is interrupted. */
export async function throughCuts<Result>(
  attempt: () => Promise<Result | undefined>,
  { signal, onWaiting }: Patience,
  gained: () => number = () => 0,
): Promise<Result> {
  for (let [failures, since] = [0, Date.now()]; ;) {
    signal.throwIfAborted();
    const before = gained();
    try {
      const result = await attempt();
      if (result !== undefined) return result;
    } catch (cause) {
      signal.throwIfAborted();
      if (!(cause instanceof Interruption)) throw cause;
      // An early link's sender may take days, and the server ends the link if they stay away.
      const isEarly = cause.problem?.code === 'still_arriving';
      if (isEarly || gained() > before) [failures, since] = [0, Date.now()];
      const ms = cause.waitMs ?? backoffMs(failures);
      onWaiting?.({ cause, ms, failures: ++failures, since });
      await new RetryTimer().sleep(ms, signal, { wakeable: cause.waitMs === undefined });
    }
  }
}
