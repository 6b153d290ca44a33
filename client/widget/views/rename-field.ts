// A file's name while it can be edited. Loaded by a `manual` widget.
import type { BatchFile } from '../../engine/index.js';
import { baseName, folderOf } from '../choosing/choice.js';
import type { Words } from '../words.js';
import { h, label } from './dom.js';

export class RenameField {
  readonly element = h('input', 'rename-file', {
    dir: 'auto',
    autocomplete: 'off',
    spellcheck: 'false',
    maxlength: '255',
  });
  #shownPath = '';

  constructor(
    readonly file: BatchFile,
    rename: (path: string) => void,
  ) {
    const input = this.element;
    input.addEventListener('change', () => {
      const name = input.value.trim().replace(/[/\\]/g, '-');
      if (/[^.]/.test(name)) rename(folderOf(file.path) + name);
      input.value = baseName(file.path);
    });
    input.addEventListener('keydown', (event) => {
      if (event.key !== 'Escape' || input.value === baseName(file.path)) return;
      input.value = baseName(file.path);
      // This Escape undoes the edit. It must not also close a dialog around the widget.
      event.preventDefault();
      event.stopPropagation();
    });
  }

  update(words: Words, editable: boolean, disabled: boolean): void {
    const { element: input, file } = this;
    input.hidden = !editable;
    input.disabled = disabled;
    if (file.path !== this.#shownPath) input.value = baseName(file.path);
    this.#shownPath = file.path;
    label(input, words.say('renameFile', { name: file.path }));
  }
}
