// Tells whether the visitor has changed the page since a transfer's fields and options were read. Comparing the values
// would not do: some come from the page's functions, and a script may change a field in answer to each new link.
import type { PendingTransfer } from '../../transfers/pending-transfer.js';

export class Edits {
  readonly #seen = new WeakMap<PendingTransfer, number>();
  #count = 0;
  /** Set while links are made from a copy of the form, which later edits do not reach. */
  #countInCopy: number | undefined;

  watch(page: Document, signal: AbortSignal): void {
    const count = ({ isTrusted, target }: Event): void => {
      if (isTrusted && (target as Element).localName !== 'soft-drop') this.#count++;
    };
    page.addEventListener('input', count, { signal, capture: true });
  }

  atSubmit({ isFormCopied }: { isFormCopied: boolean }): void {
    this.#countInCopy = isFormCopied ? this.#count : undefined;
  }

  /** To be called when the transfer's fields and options are read. */
  seenBy(pending: PendingTransfer): void {
    this.#seen.set(pending, this.#countInCopy ?? this.#count);
  }

  missedBy(pending: PendingTransfer): boolean {
    return this.#seen.get(pending) !== (this.#countInCopy ?? this.#count);
  }
}
