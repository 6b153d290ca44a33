// Has the engine keep each of a widget's transfers that has no link yet.
import { Keeper, type Claim, type KeeperHost } from '../../../engine/restore/keeper.js';
import { isProtective } from '../../../engine/restore/protection.js';
import type { UploadRecord } from '../../../engine/restore/records.js';
import type { PendingTransfer } from '../../transfers/pending-transfer.js';
import type { Widget } from '../../widget.js';
import { placeOf, traitsOf, type Traits } from './place.js';
import { currentProtection, hasDetails, inheritedBy } from './protection.js';

/** What the widget stores as a record's `data`. Later versions read it. */
interface WidgetData {
  traits?: Traits;
  keptData?: PendingTransfer['keptData'];
}

export const dataOf = ({ data }: UploadRecord): WidgetData => data ?? {};

/** Those that are keeping any transfer. */
const active = new Set<KeptTransfers>();
/** Stops the bytes of a removed form's transfer, by the id of its record. See `abandonRemovedAt`. */
const stoppers = new Map<string, () => void>();

export class KeptTransfers {
  readonly #widget: Widget;
  readonly #keepers = new Map<PendingTransfer, Keeper>();
  /** Transfers whose link the server is being asked for. */
  readonly #finishing = new WeakSet<PendingTransfer>();
  /** Transfers for which it has been asked before. An answer may have been lost, so they get no link unasked. */
  readonly #ordered = new WeakSet<PendingTransfer>();
  /** Transfers that were left to another widget while this one was off the page. */
  readonly #abandoned = new WeakSet<PendingTransfer>();

  constructor(widget: Widget) {
    this.#widget = widget;
  }

  /** The transfers that are being kept, by the id of their record. */
  get byId(): Map<string, PendingTransfer> {
    return new Map(Array.from(this.#keepers, ([pending, { id }]) => [id, pending]));
  }

  /**
   * A page that is drawn anew, as after Turbo's Back, has a new widget in the place of a removed one. Nobody can submit
   * the old one's open transfers any more, so they are left to be offered in the new one.
   */
  static abandonRemovedAt(place: string): void {
    for (const kept of active) {
      const { settings, form } = kept.#widget;
      if (settings.isConnected) continue;
      for (const [pending, keeper] of kept.#keepers) {
        if (!pending.isOpen || keeper.place !== place) continue;
        keeper.abandon();
        kept.#abandoned.add(pending);
        if (form) stoppers.set(keeper.id, () => settings.isConnected || pending.pause());
        void kept.#forget(pending);
      }
    }
  }

  /** Starts and stops keeping transfers, as their states call for. */
  update(): void {
    const { queue, settings } = this.#widget;
    const wanted = settings.noRestore ? [] : queue.transfers.filter((pending) => this.#isUnfinished(pending));
    for (const pending of this.#keepers.keys()) if (!wanted.includes(pending)) void this.#forget(pending);
    for (const pending of wanted) if (!this.#keepers.has(pending)) this.keep(pending);
  }

  /** To be called when fields or options may have changed. */
  refresh(): void {
    for (const keeper of this.#keepers.values()) keeper.refresh();
  }

  keep(pending: PendingTransfer, claim?: Claim): void {
    active.add(this);
    this.#abandoned.delete(pending);
    if (claim) {
      // Otherwise both widgets would send the same bytes.
      stoppers.get(claim.record.id)?.();
      stoppers.delete(claim.record.id);
    }
    this.#keepers.set(pending, new Keeper(pending.batch, this.#hostFor(pending), claim));
  }

  /** A transfer is kept for as long as the page takes to give its options. */
  awaitOptions(pending: PendingTransfer): void {
    this.#finishing.delete(pending);
  }

  /**
   * Resolves once its record is gone, so that a reload cannot lead to a second link. The record stays until `linked`
   * where a reload has to lead to this one: with an early link, and ahead of a form's submit.
   */
  async finish(pending: PendingTransfer): Promise<void> {
    this.#ordered.add(pending);
    const { settings, formWaits } = this.#widget;
    if (pending.keptData.earlyLink || settings.earlyLinkKey || (pending.isOpen && !formWaits)) return this.refresh();
    this.#finishing.add(pending);
    return this.#forget(pending);
  }

  /** Resolves once its record is gone, unless the widget is off the page. */
  async linked(pending: PendingTransfer): Promise<void> {
    if (!this.#widget.settings.isConnected) return;
    this.#finishing.add(pending);
    return this.#forget(pending);
  }

  #isUnfinished(pending: PendingTransfer): boolean {
    const { isConnected } = this.#widget.settings;
    if (this.#abandoned.has(pending) && !isConnected) return false;
    // A link that arrives while the widget is off the page is in no entry of the history, so the record has to stay.
    if (!isConnected && pending.isProvisional) return this.#keepers.has(pending);
    return pending.state === 'submitting' ? !this.#finishing.has(pending) : pending.state !== 'done';
  }

  async #forget(pending: PendingTransfer): Promise<void> {
    const keeper = this.#keepers.get(pending);
    this.#keepers.delete(pending);
    if (this.#keepers.size === 0) active.delete(this);
    await keeper?.forget();
  }

  #hostFor(pending: PendingTransfer): KeeperHost {
    const widget = this.#widget;
    const { settings } = widget;
    const place = placeOf(settings);
    let traits = traitsOf(widget);
    return {
      place: place(),
      shownAt: () => (settings.isConnected ? place() : undefined),
      keyOf: (file) => pending.files.keys.get(file),
      describe: () => {
        const { files, fixed, isOpen, keptData } = pending;
        const inherited = inheritedBy(pending) ?? {};
        const needsPress = isOpen || this.#ordered.has(pending) || isProtective(inherited) || hasDetails(widget, fixed);
        if (settings.isConnected) traits = traitsOf(widget);
        return {
          handles: files.handles,
          protections: [currentProtection(widget, fixed), inherited],
          maySubmit: !needsPress,
          data: { traits, keptData } satisfies WidgetData,
        };
      },
    };
  }
}
