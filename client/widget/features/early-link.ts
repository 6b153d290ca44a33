// For `early-link`: gives a transfer's link as soon as it is asked for, while its files still travel.
import type { EarlyLink } from '../../engine/index.js';
import type { ListedFile } from '../../engine/restore/records.js';
import { randomId } from '../../engine/transport/identity.js';
import { sharedLink } from '../settings.js';
import type { PendingTransfer } from '../transfers/pending-transfer.js';
import { h, line, viewsFor, write } from '../ui/dom.js';
import { ShareRow } from '../ui/share-row.js';
import type { Widget } from '../widget.js';
import type { Feature } from './feature.js';

/** Kept across a reload. Later versions read it. */
interface Kept {
  key: string;
  /** The checksum of the files that the link was last asked for with. */
  files?: number;
}

interface Reservation {
  key: string;
  /** The `pageUrl` of the last `softdrop:link` event. */
  announced?: string;
  /** The checksum of the files that an earlier visit gave the link out for, until this visit asks for it. */
  earlierFiles?: number;
  /** Whether the visitor has been made to press Upload for files that differ from those. */
  wasReopened?: boolean;
  /** The transfer's files, and their checksum. */
  present?: { listing: ListedFile[]; files: number };
}

/** The same for the same files in any order. */
function checksumOf(files: ListedFile[]): number {
  const hash = (text: string): number => [...text].reduce((sum, char) => (sum * 31 + char.charCodeAt(0)) | 0, 0);
  return files.reduce((sum, [key]) => sum + hash(key), 0);
}

function hasOtherFiles({ earlierFiles, present }: Partial<Reservation> = {}): boolean {
  return earlierFiles !== undefined && earlierFiles !== present?.files;
}

export function earlyLink(widget: Widget): Feature {
  const { settings, queue } = widget;
  const reservations = new WeakMap<PendingTransfer, Reservation>();
  const views = new Map<PendingTransfer, { element: HTMLElement; note: HTMLElement; row: ShareRow }>();

  /** A link that may be out already is reserved again at once. A new one waits until the files are committed. */
  function reserve(pending: PendingTransfer): Reservation | undefined {
    const kept = pending.keptData.earlyLink as Kept | undefined;
    const isInUse = (key: string): boolean =>
      queue.transfers.some((other) => !other.transfer && reservations.get(other)?.key === key);
    const pagesKey = settings.earlyLinkKey;
    const key =
      [kept?.key, pagesKey].find((known) => known && !isInUse(known)) ??
      (settings.earlyLink && !pending.isOpen && randomId());
    if (!key || pending.transfer || pending.state === 'cancelled') return;
    const options = pending.fixed?.options ?? settings.options;
    const simple = typeof options === 'function' ? undefined : options?.simple;
    void pending.batch.reserveLink({ key, simple, keepOnCancel: key === pagesKey });
    const reservation = { key, earlierFiles: kept?.files };
    reservations.set(pending, reservation);
    return reservation;
  }

  /**
   * Records which files the link stands for. If they differ from those of an earlier visit, whose link may have been
   * passed on, the transfer is reopened, so that the visitor has to confirm them with Upload.
   */
  function noteFiles(pending: PendingTransfer, reservation: Reservation): void {
    if (reservation.key === settings.earlyLinkKey) return;
    const { listing } = pending.files;
    if (reservation.present?.listing !== listing) reservation.present = { listing, files: checksumOf(listing) };
    if (pending.isOpen) return;
    if (hasOtherFiles(reservation) && !reservation.wasReopened && !widget.intake.gathers) {
      reservation.wasReopened = true;
      if (pending.reopen()) return;
    }
    reservation.earlierFiles = undefined;
    pending.keptData.earlyLink = { key: reservation.key, files: reservation.present.files } satisfies Kept;
  }

  /** The finished transfer's link counts too, since the server may have given none before, or have lost it. */
  function announce({ transfer, batch }: PendingTransfer, reservation: Reservation): void {
    const { url, pageUrl }: Partial<EarlyLink> = transfer ?? batch.earlyLink ?? {};
    if (!url || !pageUrl || pageUrl === reservation.announced) return;
    reservation.announced = pageUrl;
    // Deferred, because a listener may change the widget, which is in the middle of an update.
    queueMicrotask(() => widget.emit('link', { url, pageUrl }));
  }

  return {
    update() {
      // A form's link is made anew whenever its fields change, so it has no address to promise.
      for (const pending of widget.form ? [] : queue.transfers) {
        const reservation = reservations.get(pending) ?? reserve(pending);
        if (!reservation) continue;
        noteFiles(pending, reservation);
        announce(pending, reservation);
      }
    },
    forgotten(keptData) {
      const kept = keptData.earlyLink as Kept | undefined;
      if (kept) void widget.createClient().cancelEarlyLink(kept.key);
    },
    render() {
      const shown = settings.earlyLink ? queue.transfers.filter(({ batch }) => batch.earlyLink) : [];
      viewsFor(views, shown, ({ batch }) => {
        const url = sharedLink(settings, { ...(batch.earlyLink as EarlyLink), encrypted: batch.encrypted });
        const [note, row] = [h('p', 'note'), new ShareRow('early-link', url, widget)];
        return { note, row, element: h('div', 'early', {}, row.element, note) };
      });
      return [...views].reverse().map(([pending, { element, note, row }]) => {
        row.update();
        const text = widget.words.say(hasOtherFiles(reservations.get(pending)) ? 'earlyLinkReused' : 'earlyLink');
        write(note, line(queue.transfers.length > 1 && pending.batch.files[0]?.path, text));
        return element;
      });
    },
  };
}
