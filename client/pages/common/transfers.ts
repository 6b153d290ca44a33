import { countOfFiles } from '../../../shared/encrypted.js';
import type { TransferFacts } from '../../../shared/wire-lists.js';
import { make, timeOf, type Child } from './dom.js';
import { phrase, t } from './texts.js';

export const DELETING = t.say('site.deleteWarning');

export function isUsedUp({ downloads, maxDownloads = Infinity }: TransferFacts): boolean {
  return downloads >= maxDownloads;
}

export function badgesOf(transfer: TransferFacts): Child[] {
  const { hasPassword, insideOnly } = transfer;
  const badges = [
    transfer.encrypted && t.say('site.encrypted'),
    transfer.private && t.say(transfer.requestId === undefined ? 'site.private' : 'site.received'),
    hasPassword && t.say('site.password'),
    insideOnly && t.say('site.insideOnly'),
    isUsedUp(transfer) && t.say('site.usedUp'),
  ];
  return badges.map((text) => text && make('span', { className: 'badge' }, text));
}

export function factsOf(transfer: TransferFacts): (Child | Child[])[] {
  const { size, downloads, maxDownloads, expiresAt } = transfer;
  const fileCount = countOfFiles(transfer.fileCount, transfer.encrypted);
  return [
    fileCount > 1 && t.say('site.files', { count: fileCount }),
    make('bdi', {}, t.size(size)),
    // Only its owner can download a private transfer, and that is never counted.
    !transfer.private &&
      (maxDownloads === undefined
        ? t.say('site.downloads', { count: downloads })
        : t.say('site.downloadsOf', { used: downloads, count: maxDownloads })),
    transfer.permanent ? t.say('site.permanent') : phrase('site.until', { date: timeOf(expiresAt) }),
  ];
}
