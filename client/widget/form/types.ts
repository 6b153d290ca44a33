import type { Queue } from '../queue.js';
import type { Settings } from '../settings.js';

/** A widget, as its form sees it. */
export interface GatedField {
  readonly element: Settings;
  readonly queue: Queue;
  /** Whether a submit has to wait for it. */
  readonly hasFiles: boolean;
}

/** What holds a form's submit back. */
export interface Gate {
  readonly form: HTMLFormElement;
  readonly fields: ReadonlySet<GatedField>;
  hold(submitter: HTMLElement | null, send?: () => void): void;
}
