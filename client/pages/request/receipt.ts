// A guest's receipt. The tab keeps it, since a request that has had its last answer shows only that it has ended.
import { parseRequestToken } from '../../../shared/request-token.js';
import type { Receipt } from '../../../shared/wire.js';
import { find, make, timeOf } from '../common/dom.js';
import { Stored } from '../common/storage.js';
import { phrase, t } from '../common/texts.js';

const MAX_LISTED_FILES = 100;

/** What was sent, and to which request. It has only the files that are shown. */
export interface Listing {
  title: string;
  size: number;
  files: { path: string; size: number }[];
  fileCount: number;
}

export type KeptReceipt = Listing & Pick<Receipt, 'id' | 'receivedAt'>;

export const requestToken = parseRequestToken(location.pathname).token;

export const keptReceipt = new Stored<KeptReceipt>('sessionStorage', 'receipt', requestToken);

export function listingOf({ files, size }: Pick<Listing, 'files' | 'size'>, title: string): Listing {
  const shown = files.slice(0, MAX_LISTED_FILES).map(({ path, size }) => ({ path, size }));
  return { title, size, files: shown, fileCount: files.length };
}

export function keepReceipt({ id, receivedAt }: Receipt, listing: Listing): KeptReceipt {
  const kept = { ...listing, id, receivedAt };
  keptReceipt.write(kept);
  return kept;
}

/** Fills in the page's hidden card, and puts it in the place of `replaced`. */
export function showReceipt({ id, receivedAt, size, files, fileCount, title }: KeptReceipt, replaced: Element): void {
  const facts = { files: t.say('site.files', { count: fileCount }), size: t.size(size), date: timeOf(receivedAt) };
  const unlisted = fileCount - files.length;
  const rows = files.map((file) =>
    make(
      'li',
      {},
      make('bdi', { className: 'name' }, file.path),
      make('bdi', { className: 'quiet' }, t.size(file.size)),
    ),
  );
  if (unlisted > 0) rows.push(make('li', { className: 'quiet' }, t.say('home.moreFiles', { count: unlisted })));
  find('#receipt-title').textContent = title;
  find('#summary').replaceChildren(...phrase('request.summary', facts));
  find('#receipt .files').replaceChildren(...rows);
  find('#receipt-id').textContent = id;
  replaced.remove();
  find('#receipt').hidden = false;
  find('#receipt h1').focus();
}
