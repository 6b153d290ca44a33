import type { Submission } from '../../engine/index.js';
import type { Fault } from '../fault.js';
import type { Emit } from '../types.js';

/** What one pending transfer needs from the queue that lists it. */
export interface PendingTransferOwner {
  emit: Emit;
  /** Whether a form's submit is waiting for links. */
  formWaits(): boolean;
  submission(): Promise<Submission>;
  /** Awaited before the page is told of a link. */
  linkMade(): Promise<unknown>;
  refused(faults: Fault[]): void;
  failed(faults: Fault[]): void;
  changed(): void;
}
