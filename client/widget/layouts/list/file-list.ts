// A transfer's files. Only the rows in view exist, so ten thousand files cost no more to draw than ten.
import type { BatchFile } from '../../../engine/index.js';
import { baseName, folderOf } from '../../choosing/choice.js';
import type { PendingTransfer } from '../../transfers/pending-transfer.js';
import { h, line, set } from '../../ui/dom.js';
import { imageIn, removeFiles, type Item } from '../item.js';
import type { LayoutHost } from '../layout.js';
import { Rows } from '../row.js';

/** Rows beyond each edge, so that the Tab key always finds a next one. */
const SPARE_ROWS = 3;
/** What the list shows at its default height. */
const ROWS_IN_VIEW = 6;

export class FileList {
  readonly #rows = new Rows();
  readonly element = h('div', 'files', { role: 'group' }, this.#rows.element);
  #first = 0;
  #inView = ROWS_IN_VIEW;

  constructor(
    readonly pending: PendingTransfer,
    readonly host: LayoutHost,
  ) {
    // Measured here and not in `update`, which would force a layout for each report of progress.
    const measure = (): void => {
      const rowHeight = this.#rows.element.offsetHeight / pending.batch.files.length;
      if (!rowHeight) return;
      this.#first = Math.floor(this.element.scrollTop / rowHeight);
      this.#inView = Math.ceil(this.element.clientHeight / rowHeight) + 1;
      host.redraw();
    };
    this.element.addEventListener('scroll', measure);
    new ResizeObserver(measure).observe(this.element);
  }

  update(): void {
    const { pending, host } = this;
    const { files } = pending.batch;
    const failed = files.length > ROWS_IN_VIEW ? pending.files.failed : [];
    // In a long list, the failed files come first, or they would never be seen.
    const ordered = failed.length ? failed.concat(files.filter((file) => file.state !== 'failed')) : files;
    const start = Math.max(0, Math.min(this.#first, files.length - this.#inView) - SPARE_ROWS);
    const shown = ordered.slice(start, start + this.#inView + 2 * SPARE_ROWS);

    this.#rows.update(
      shown.map((file) => this.#itemOf(file)),
      host,
      start,
      files.length,
    );
    this.#rows.element.style.setProperty('--_above', String(start));
    this.#rows.element.style.setProperty('--_count', String(files.length));
    set(this.element, {
      'aria-label': host.words.say('files', { count: files.length }),
      tabindex: files.length >= ROWS_IN_VIEW ? 0 : null,
    });
  }

  #itemOf(file: BatchFile): Item {
    const { pending } = this;
    const { words, intake } = this.host;
    const { path, size, sent, state } = file;
    const isIdle = pending.state === 'idle';
    const status = state === 'sending' || state === 'removed' ? words.percent(sent, size) : words.say(`${state}File`);
    const showsStatus = !isIdle && pending.state !== 'done';
    return {
      key: file,
      name: baseName(path),
      path,
      state,
      details: line(words.size(size), showsStatus && status, words.isolate(folderOf(path))),
      picture: () => imageIn(file.blob),
      remove: pending.allowsRemoval ? () => removeFiles(this.host, pending, [file]) : undefined,
      retry: () => pending.retry(file),
      rename: isIdle ? (newPath) => intake.rename(file, newPath) : undefined,
    };
  }
}
