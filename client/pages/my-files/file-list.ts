// The files of a transfer, folded away in its row.
import type { OwnTransfer } from '../../../shared/wire-lists.js';
import { make, messageOf } from '../common/dom.js';
import { call } from '../common/owner-api.js';
import { t } from '../common/texts.js';
import { downloadFile } from './tickets.js';

const ROWS_AT_ONCE = 100;

interface ListedFile {
  path: string;
  size: number;
}

/** `decrypted` are the files of an encrypted transfer, which only its own page can save. */
export function fileListOf(transfer: OwnTransfer, decrypted?: ListedFile[]): HTMLElement {
  const count = decrypted?.length ?? transfer.fileCount;
  let files: ListedFile[] = decrypted ?? transfer.files;
  const list = make('ul', { className: 'files', tabIndex: 0 });
  const problem = make('p', { className: 'problem', role: 'alert' });
  const more = make('button', { className: 'button plain' }, t.say('site.showMore'));
  const details = make(
    'details',
    { className: 'file-list small' },
    make('summary', {}, t.say('myFiles.listFiles')),
    list,
    problem,
    more,
  );

  function attempt(task: Promise<unknown>): void {
    problem.textContent = '';
    task.catch((error: unknown) => (problem.textContent = messageOf(error)));
  }

  function rowOf({ path, size }: ListedFile, position: number): HTMLElement {
    const name = make('bdi', {}, path);
    const onclick = (): void => attempt(downloadFile(transfer, position));
    return make(
      'li',
      {},
      decrypted ? name : make('button', { className: 'as-link', onclick }, name),
      make('bdi', { className: 'quiet size' }, t.size(size)),
    );
  }

  /** A list of transfers has only the first files of each. */
  async function showMore(): Promise<void> {
    if (list.childElementCount === files.length)
      ({ files } = await call<OwnTransfer>('GET', `transfers/${transfer.id}`));
    const start = list.childElementCount;
    list.append(...files.slice(start, start + ROWS_AT_ONCE).map((file, index) => rowOf(file, start + index)));
    more.hidden = list.childElementCount === count;
  }

  details.addEventListener('toggle', () => attempt(showMore()), { once: true });
  more.addEventListener('click', () => attempt(showMore()));
  return details;
}
