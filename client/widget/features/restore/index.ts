// Lets the widget's uploads outlive a reload. The keeping itself is the engine's, in engine/restore/.
import { linkedTo, within } from '../../../../shared/tasks.js';
import type { Submission } from '../../../engine/index.js';
import { isProtective } from '../../../engine/restore/protection.js';
import { reasonToStartOver } from '../../settings.js';
import type { PendingTransfer } from '../../transfers/pending-transfer.js';
import type { Widget } from '../../widget.js';
import type { Feature } from '../feature.js';
import { KeptTransfers } from './kept-transfers.js';
import { Offers } from './offers.js';
import { notePresence, placeOf } from './place.js';
import { inheritedBy, protect } from './protection.js';

/** How long a link waits for the browser's storage, which may never answer. */
const STORAGE_TIMEOUT_MS = 300;

export class Restore implements Feature {
  readonly #widget: Widget;
  readonly #kept: KeptTransfers;
  /** Undefined with `no-restore`, and until the element is first put on a page. */
  #offers: Offers | undefined;
  #connection: AbortSignal | undefined;
  #watching: AbortController | undefined;
  #readingRecords: Promise<void> | undefined;

  constructor(widget: Widget) {
    this.#widget = widget;
    this.#kept = new KeptTransfers(widget);
  }

  get unfinishedPaths(): string[] {
    return this.#offers?.paths ?? [];
  }

  connected(signal: AbortSignal): void {
    const { settings } = this.#widget;
    // A field such as `_soft_password` may have changed, and the record has to follow it.
    settings.getRootNode().addEventListener('input', () => this.#kept.refresh(), { signal });
    notePresence(settings, signal);
    this.#connection = signal;
    this.#watch();
  }

  attributeChanged(name: string, before: string | null, value: string | null): void {
    const changesPlace = value !== before && ['no-restore', 'server', 'name'].includes(name);
    if (changesPlace || reasonToStartOver(name, before, value)) this.#watch();
  }

  update(): void {
    this.#kept.update();
    this.#offers?.update();
  }

  render(): HTMLElement[] {
    this.#kept.refresh();
    return this.#offers?.render() ?? [];
  }

  mayAmendSubmission(pending: PendingTransfer): boolean {
    return isProtective(inheritedBy(pending) ?? {});
  }

  async amendSubmission(requested: Promise<Submission>, pending: PendingTransfer): Promise<Submission> {
    this.#kept.awaitOptions(pending);
    const reading = this.#readingRecords && within(STORAGE_TIMEOUT_MS, this.#readingRecords);
    const [submission] = await Promise.all([requested, reading]);
    this.#offers?.update();
    this.#offers?.checkAwaited(pending);
    const earlier = inheritedBy(pending);
    const amended = earlier ? protect(submission, earlier, this.#widget.words) : submission;
    // The record is deleted first. A page often leaves as soon as it has the link, which would leave the record behind.
    await within(STORAGE_TIMEOUT_MS, this.#kept.finish(pending));
    return amended;
  }

  linkMade(pending: PendingTransfer): Promise<void> {
    return within(STORAGE_TIMEOUT_MS, this.#kept.linked(pending));
  }

  #watch(): void {
    const widget = this.#widget;
    if (!this.#connection) return;
    this.#watching?.abort();
    this.#watching = linkedTo(this.#connection);
    const place = widget.settings.noRestore ? undefined : placeOf(widget.settings)();
    if (place !== this.#offers?.place) this.#offers = place ? new Offers(widget, this.#kept, place) : undefined;
    if (place) KeptTransfers.abandonRemovedAt(place);
    this.#readingRecords = this.#offers?.watch(this.#watching.signal);
  }
}
