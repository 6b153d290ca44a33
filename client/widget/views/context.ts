import type { Transfer } from '../../engine/index.js';
import type { Queue } from '../queue.js';
import type { Words } from '../words.js';

/** What every view gets when it is created. */
export interface ViewContext {
  queue: Queue;
  redraw: () => void;
  announce: (text: string) => void;
}

/** What each redraw tells the views. */
export interface RenderState {
  words: Words;
  disabled: boolean;
  inForm: boolean;
  /** Whether the files answer a file request, and so get no link. */
  isGuest: boolean;
  /** The link to show for a transfer. */
  linkOf: (transfer: Transfer | undefined) => string;
  /** Whether a form's submit is waiting for the open transfers. */
  formWaits: boolean;
}
