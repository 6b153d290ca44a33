import type { BatchFile } from '../../engine/index.js';
import { baseName, folderOf } from '../choosing/choice.js';
import type { PendingTransfer } from '../pending-transfer.js';
import type { Words } from '../words.js';
import { button, h, icon, label, line, set, show, write } from './dom.js';
import type { RenameField } from './rename-field.js';
import type { ViewContext } from './context.js';

export class FileRow {
  readonly element: HTMLLIElement;
  readonly thumbnail = h('span', 'thumbnail', { 'aria-hidden': 'true' }, icon('file'));
  readonly #name = h('bdi', 'file-name');
  readonly #details = h('span', 'file-details');
  readonly #retry: HTMLButtonElement;
  readonly #remove: HTMLButtonElement;
  #rename: RenameField | undefined;

  constructor(
    readonly file: BatchFile,
    readonly pending: PendingTransfer,
    { queue, redraw }: ViewContext,
  ) {
    this.#retry = button('small retry-file', () => pending.retry(file), icon('retry'));
    this.#remove = button('small remove-file', () => pending.remove([file]), icon('close'));
    const text = h('span', '', { class: 'words' }, this.#name, this.#details);
    this.element = h('li', 'file', {}, this.thumbnail, text, this.#retry, this.#remove);

    if (pending.state !== 'idle') return;
    import('./rename-field.js').then(({ RenameField }) => {
      this.#rename = new RenameField(file, (path) => queue.rename(file, path));
      this.#name.after(this.#rename.element);
      redraw();
    }, reportError);
  }

  update(words: Words, disabled: boolean): void {
    const { path, size, sent, state } = this.file;
    const transferState = this.pending.state;
    const editable = transferState === 'idle';
    set(this.element, { part: `file ${state}`, 'data-state': state });

    show(this.#name, !(editable && this.#rename) && baseName(path));
    set(this.#name, { title: path });
    this.#rename?.update(words, editable, disabled);

    const status = state === 'sending' || state === 'removed' ? words.percent(sent, size) : words.say(`${state}File`);
    const quiet = editable || transferState === 'done';
    write(this.#details, line(words.size(size), !quiet && status, words.isolate(folderOf(path))));

    this.#retry.hidden = state !== 'failed';
    this.#remove.hidden = !this.pending.open && (transferState === 'done' || transferState === 'submitting');
    label(this.#retry, words.say('retryFile', { name: path }));
    label(this.#remove, words.say('removeFile', { name: path }));
    this.#retry.disabled = this.#remove.disabled = disabled;
  }
}
