import type { BatchFile } from '../../engine/index.js';
import { baseName } from '../choosing/sources.js';
import type { Job } from '../job.js';
import type { Queue } from '../queue.js';
import type { Words } from '../words.js';
import { button, h, icon, label, line, set, show, write } from './dom.js';

export class FileRow {
  readonly element: HTMLLIElement;
  readonly thumbnail = h('span', 'thumbnail', { 'aria-hidden': 'true' }, icon('file'));
  readonly #name = h('bdi', 'file-name');
  readonly #rename = h('input', 'rename', { dir: 'auto', autocomplete: 'off', spellcheck: 'false', maxlength: '255' });
  readonly #details = h('span', 'file-details');
  readonly #retry: HTMLButtonElement;
  readonly #remove: HTMLButtonElement;
  #shownPath = '';

  constructor(
    readonly file: BatchFile,
    readonly job: Job,
    queue: Queue,
  ) {
    this.#retry = button('small retry-file', () => job.retry(file), icon('retry'));
    this.#remove = button('small remove-file', () => job.remove([file]), icon('close'));
    const text = h('span', '', { class: 'words' }, this.#name, this.#rename, this.#details);
    this.element = h('li', 'file', {}, this.thumbnail, text, this.#retry, this.#remove);

    const input = this.#rename;
    input.addEventListener('change', () => {
      const name = input.value.trim().replace(/[/\\]/g, '-');
      if (/[^.]/.test(name)) queue.rename(file, this.#folder + name);
      input.value = baseName(file.path);
    });
    input.addEventListener('keydown', ({ key }) => {
      if (key === 'Escape') input.value = baseName(file.path);
    });
  }

  get #folder(): string {
    return this.file.path.slice(0, this.file.path.lastIndexOf('/') + 1);
  }

  update(words: Words, disabled: boolean): void {
    const { path, size, sent, state } = this.file;
    const jobState = this.job.state;
    const name = baseName(path);
    const editable = jobState === 'idle';
    set(this.element, { part: `file ${state}`, 'data-state': state });

    show(this.#name, !editable && name);
    set(this.#name, { title: path });
    this.#rename.hidden = !editable;
    if (path !== this.#shownPath) this.#rename.value = name;
    this.#shownPath = path;
    label(this.#rename, words.say('renameFile', { name: path }));

    const status = state === 'sending' || state === 'removed' ? words.percent(sent, size) : words.say(`${state}File`);
    const quiet = editable || jobState === 'done';
    write(this.#details, line(words.size(size), !quiet && status, words.isolate(this.#folder)));

    this.#retry.hidden = state !== 'failed';
    this.#remove.hidden = !this.job.open && (jobState === 'done' || jobState === 'submitting');
    label(this.#retry, words.say('retryFile', { name: path }));
    label(this.#remove, words.say('removeFile', { name: path }));
    for (const control of [this.#rename, this.#retry, this.#remove]) control.disabled = disabled;
  }
}
