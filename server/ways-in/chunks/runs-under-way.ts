import { within } from '../../../shared/tasks.js';
import { SECOND } from '../../support/time.js';

const PATIENCE_MS = 5 * SECOND;

interface Tracked {
  isDisconnected: () => boolean;
  stored: Promise<void>;
}

/**
 * The runs that this process is receiving. After a cut, a client asks what arrived sooner than that can be stored. The
 * answer waits for it, or those bytes would be sent again.
 */
export class RunsUnderWay {
  private readonly byUpload = new Map<string, Set<Tracked>>();

  track(uploadId: string, { isDisconnected }: Pick<Tracked, 'isDisconnected'>, stored: Promise<void>): Promise<void> {
    const run = { isDisconnected, stored };
    const runs = (this.byUpload.get(uploadId) ?? new Set<Tracked>()).add(run);
    this.byUpload.set(uploadId, runs);
    return stored.finally(() => {
      runs.delete(run);
      if (runs.size === 0) this.byUpload.delete(uploadId);
    });
  }

  /** Resolves when the upload's runs that have lost their connection have ended. */
  async disconnectedStored(uploadId: string): Promise<void> {
    const runs = [...(this.byUpload.get(uploadId) ?? [])].filter((run) => run.isDisconnected());
    if (runs.length > 0) await within(PATIENCE_MS, Promise.allSettled(runs.map(({ stored }) => stored)));
  }
}
