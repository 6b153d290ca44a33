// A guest's receipt. The tab keeps it, since a request that has had its last answer shows only that it has ended.
import { parseRequestToken } from '../../../shared/request-token.js';
import type { Receipt } from '../../../shared/wire.js';
import { find, make, timeOf } from '../common/dom.js';
import { Stored } from '../common/storage.js';
import { phrase, t } from '../common/texts.js';

const MAX_LISTED_FILES = 100;

/** It has only the files that are listed. */
export interface KeptReceipt extends Receipt {
  fileCount: number;
  title: string;
}

export const requestToken = parseRequestToken(location.pathname).token;

export const keptReceipt = new Stored<KeptReceipt>('sessionStorage', 'receipt', requestToken);

export function keepReceipt({ id, receivedAt, size, files }: Receipt, title: string): KeptReceipt {
  const kept = { id, receivedAt, size, files: files.slice(0, MAX_LISTED_FILES), fileCount: files.length, title };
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
