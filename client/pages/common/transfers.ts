import { count } from '../../../shared/count.js';
import { formatSize } from '../../../shared/sizes.js';
import type { TransferFacts } from '../../../shared/wire-lists.js';
import { make, timeOf, type Child } from './dom.js';

export const DELETING = 'The link stops working for everyone. This cannot be undone.';

export function isUsedUp({ downloads, maxDownloads = Infinity }: TransferFacts): boolean {
  return downloads >= maxDownloads;
}

export function badgesOf(transfer: TransferFacts): Child[] {
  const { hasPassword, insideOnly } = transfer;
  const badges = [
    transfer.private && 'Private',
    hasPassword && 'Password',
    insideOnly && 'Inside only',
    isUsedUp(transfer) && 'Used up',
  ];
  return badges.map((text) => text && make('span', { className: 'badge' }, text));
}

export function factsOf({ fileCount, size, downloads, maxDownloads, expiresAt }: TransferFacts): (Child | Child[])[] {
  return [
    fileCount > 1 && count(fileCount, 'file'),
    formatSize(size),
    maxDownloads === undefined ? count(downloads, 'download') : `${downloads} of ${count(maxDownloads, 'download')}`,
    ['until ', timeOf(expiresAt)],
  ];
}
