// A transfer's files. Only the rows in view exist, so ten thousand files cost no more to draw than ten.
import type { BatchFile } from '../../engine/index.js';
import type { Thumbnails } from '../images/thumbnails.js';
import type { PendingTransfer } from '../pending-transfer.js';
import type { Words } from '../words.js';
import { arrange, h, set, viewsFor } from './dom.js';
import { FileRow } from './file-row.js';
import type { ViewContext } from './context.js';

/** Rows beyond each edge, so that the Tab key always finds a next one. */
const SPARE_ROWS = 3;
/** What the list shows at its default height. */
const ROWS_IN_VIEW = 6;

export class FileList {
  readonly #list = h('ul');
  readonly element = h('div', 'files', { role: 'group' }, this.#list);
  readonly #rows = new Map<BatchFile, FileRow>();
  #thumbnails: Promise<Thumbnails | undefined> | undefined;
  #first = 0;
  #inView = ROWS_IN_VIEW;

  constructor(
    readonly pending: PendingTransfer,
    readonly context: ViewContext,
  ) {
    // Measured here and not in `update`, which would force a layout for each report of progress.
    const measure = (): void => {
      const rowHeight = this.#list.offsetHeight / pending.batch.files.length;
      if (!rowHeight) return;
      this.#first = Math.floor(this.element.scrollTop / rowHeight);
      this.#inView = Math.ceil(this.element.clientHeight / rowHeight) + 1;
      context.redraw();
    };
    this.element.addEventListener('scroll', measure);
    new ResizeObserver(measure).observe(this.element);
  }

  #newRow(file: BatchFile): FileRow {
    const row = new FileRow(file, this.pending, this.context);
    if (file.blob.type.startsWith('image/')) {
      this.#thumbnails ??= import('../images/thumbnails.js').then(
        ({ Thumbnails }) => new Thumbnails(),
        () => undefined,
      );
      void this.#thumbnails.then((thumbnails) => thumbnails?.request(row.thumbnail, file.blob));
    }
    return row;
  }

  update(words: Words, disabled: boolean): void {
    const { pending } = this;
    const { files } = pending.batch;
    const failed = files.length > ROWS_IN_VIEW ? pending.failedFiles : [];
    // In a long list, the failed files come first, or they would never be seen.
    const ordered = failed.length ? failed.concat(files.filter((file) => file.state !== 'failed')) : files;
    const start = Math.max(0, Math.min(this.#first, files.length - this.#inView) - SPARE_ROWS);
    const shown = ordered.slice(start, start + this.#inView + 2 * SPARE_ROWS);

    const rows = viewsFor(this.#rows, shown, (file) => this.#newRow(file));
    rows.forEach((row, index) => {
      row.update(words, disabled);
      set(row.element, { 'aria-posinset': start + index + 1, 'aria-setsize': files.length });
    });
    arrange(
      this.#list,
      rows.map((row) => row.element),
    );
    this.#list.style.setProperty('--_above', String(start));
    this.#list.style.setProperty('--_count', String(files.length));
    set(this.element, {
      'aria-label': words.say('files', { count: files.length }),
      tabindex: files.length >= ROWS_IN_VIEW ? 0 : null,
    });
  }
}
