import type { Choice, Source } from '../choosing/choice.js';
import type { LayoutRules } from '../choosing/rules.js';
import type { Fault } from '../fault.js';
import type { PendingTransfer } from '../transfers/pending-transfer.js';
import type { View, ViewHost } from '../ui/view.js';
import type { ZoneOptions } from '../ui/zone.js';
import type { FieldValue } from '../value/field-value.js';

/** What a layout may use of the `Widget`. */
export interface LayoutHost extends ViewHost {
  readonly view: View;
  readonly value: FieldValue;
  readonly form: HTMLFormElement | null;
  /** Whether the form's submit is waiting for the open transfers. */
  readonly formWaits: boolean;
  changed(): void;
}

export interface Rendering {
  /** Shown below the zone. */
  elements: HTMLElement[];
  zone: ZoneOptions;
}

/** All that differs between the values of the `layout` attribute. */
export interface Layout {
  readonly rules?: LayoutRules;
  /** Whether a form's other fields go into the transfer when `form-fields` is not set. */
  readonly includesFormFields: boolean;
  /** Whether a form gets the link of one transfer only. */
  readonly givesOneLink: boolean;
  /** The transfers whose files count toward `max-files` and `max-transfer-size`. */
  readonly countedTransfers: PendingTransfer[];
  /** Whether each file or folder gets a transfer of its own. */
  readonly separatesFiles: boolean;
  /** Turns one pick, drop or paste into the choices to queue. It may split it, and refuse parts of it. */
  divide(choice: Choice): Choice[];
  /** May refuse a file of an accepted type, or put another in its place. Undefined calls the choice off. */
  prepare?(source: Source, cancelled: AbortSignal): Promise<Source | Fault | undefined>;
  /** The new links for the value, oldest first. A layout that gives only one link gives that of `current`. */
  links(current: PendingTransfer | undefined): string[];
  /** Runs at once after any change of state, also after one that it causes itself. */
  update?(): void;
  render(): Rendering;
}
