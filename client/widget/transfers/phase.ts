import type { Batch, BatchState, Transfer } from '../../engine/index.js';
import type { Fault } from '../fault.js';

export interface WantedLink {
  /** Makes the link provisional. It is asked once every file is stored. */
  onlyIf?: () => Promise<boolean>;
  /** The last link is kept unless its password or restrictions differ now: a new one would be mailed or delivered again. */
  isRecheck?: boolean;
}

/**
 * How far the link is. The batch's own state says how far the bytes are.
 *
 *     collecting ─▶ linkWanted ─▶ linking ─▶ linked or linkFailed
 *
 * A change of the files leads from the last step back to one of the first two.
 */
export type Phase =
  | { name: 'collecting' }
  | ({ name: 'linkWanted' } & WantedLink)
  | { name: 'linking' }
  | { name: 'linked'; transfer: Transfer }
  | { name: 'linkFailed'; fault: Fault };

/** The phase and the batch's state in one word, as the page and the visitor see it. */
export function stateOf(phase: Phase, { state, progress }: Batch): BatchState {
  if (state === 'cancelled') return state;
  switch (phase.name) {
    case 'linking':
      return state === 'waiting' || state === 'paused' ? state : 'submitting';
    case 'linked':
      return 'done';
    case 'linkFailed':
      return 'failed';
    default:
      // The batch still reports the result of its last submit, but that link or error has been set aside.
      return state === 'done' || (state === 'failed' && !progress.failedFiles) ? 'stored' : state;
  }
}
