import type { BatchFile, FileState } from '../../engine/index.js';
import type { Fault } from '../fault.js';
import type { PendingTransfer } from '../transfers/pending-transfer.js';
import { line } from '../ui/dom.js';
import type { LayoutHost } from './layout.js';

/** What one row shows, and what its buttons do. It is built anew for each render. */
export interface Item {
  /** Stays the same from one render to the next. */
  key: object;
  name: string;
  /** For the tooltip and the buttons' labels, where it differs from `name`. */
  path?: string;
  isFolder?: boolean;
  isPaused?: boolean;
  state: FileState | 'earlier' | 'gone';
  /** The size, or how the upload is going. */
  details: string;
  href?: string | undefined;
  /** From 0 to 1. Without it the row has no bar. */
  progress?: number | undefined;
  faults?: Fault[];
  /** An image's bytes, or the address of a copy whose longer side has about `pixels`. */
  picture: (pixels: 128 | 512) => Blob | string | undefined;
  /** Each action is undefined while it is not possible. */
  remove?: (() => void) | undefined;
  togglePause?: (() => void) | undefined;
  retry?: (() => void) | undefined;
  rename?: ((path: string) => void) | undefined;
}

export const imageIn = (blob: Blob): Blob | undefined => (blob.type.startsWith('image/') ? blob : undefined);

/**
 * What a row's Remove button does. In a field for one file, cancelling an upload brings back the file that it was to
 * replace. Once the upload has ended, the visitor has seen that file go, and Remove leaves the field empty.
 */
export function removeFiles(
  { rules, queue, value }: LayoutHost,
  pending: PendingTransfer,
  files: BatchFile[],
  { showsNewestOnly = false } = {},
): void {
  if (rules.singleFile && files.every((file) => file.state === 'stored') && pending === queue.transfers[0]) {
    value.removeEarlier(value.earlier);
    if (pending.isOpen && showsNewestOnly) queue.dismiss(queue.transfers.slice(1));
  }
  pending.remove(files);
}

/** The links that the page has set. In a field for one file they are hidden while their replacement is on its way. */
export function earlierItems(host: LayoutHost): Item[] {
  const { value, queue, rules, words } = host;
  if (rules.singleFile && queue.transfers.length > 0) return [];
  return value.earlier.map((link) => {
    const { name, files, total, href, isGone, isListed } = link;
    const size = line(files > 1 && words.say('files', { count: files }), isListed && words.size(total));
    return {
      key: link,
      name: name || words.say('earlierFile'),
      isFolder: files > 1,
      state: isGone ? 'gone' : 'earlier',
      details: isGone ? words.say('goneFile') : size,
      href: isGone ? undefined : href,
      picture: (pixels) => link.picture(pixels),
      remove() {
        value.removeEarlier([link]);
        host.changed();
      },
    };
  });
}
