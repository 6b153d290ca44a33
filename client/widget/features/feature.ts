import type { Submission } from '../../engine/index.js';
import type { PendingTransfer } from '../transfers/pending-transfer.js';

/**
 * How a feature attaches to a widget. It is created once for each element, from the `Widget`, and has only the members
 * that it needs. Features are called in the order of the list in `index.ts`, and do not know each other.
 */
export interface Feature {
  /** The element was put on a page. `signal` aborts when it is taken off. */
  connected?(signal: AbortSignal): void;
  attributeChanged?(name: string, before: string | null, value: string | null): void;
  /** Runs at once after any change of state, also after one that it causes itself. */
  update?(): void;
  /** Runs once after a series of changes. Gives the elements to show below the layout's. */
  render?(): HTMLElement[];
  /** Changes the fields and options of a transfer that is about to be made. A rejection is shown as `page_error`. */
  amendSubmission?(submission: Promise<Submission>, pending: PendingTransfer): Promise<Submission>;
  /** The server has made the transfer. The page, which may then leave at once, is told when this resolves. */
  linkMade?(pending: PendingTransfer): Promise<void>;
  /** Called when the visitor dismisses an upload of an earlier visit, with the `keptData` of that upload. */
  forgotten?(keptData: PendingTransfer['keptData']): void;
  /** Whether `amendSubmission` is expected to change anything. The transfer is then not ordered in advance. */
  mayAmendSubmission?(pending: PendingTransfer): boolean;
  /** Its part in the element's `makeLinks`. Gives false if a file is left without a link. */
  makeLinks?(): Promise<boolean>;
  /** Whether it is keeping a form's submit waiting for links. */
  readonly holdsSubmit?: boolean;
  /** What it adds to the element's `unfinished`. */
  readonly unfinishedPaths?: string[];
}
