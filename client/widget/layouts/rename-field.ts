// The input that takes the place of a file's name while it can be renamed.
import { baseName, folderOf } from '../choosing/choice.js';
import { h, label } from '../ui/dom.js';
import type { RenderState } from '../ui/render-state.js';
import type { Item } from './item.js';

export class RenameField {
  readonly element = h('input', 'rename-file', {
    dir: 'auto',
    autocomplete: 'off',
    spellcheck: 'false',
    maxlength: '255',
  });
  #path = '';
  #rename: Item['rename'];

  constructor() {
    const input = this.element;
    input.addEventListener('change', () => {
      const name = input.value.trim().replace(/[/\\]/g, '-');
      // If the new name is accepted, the next update shows it.
      input.value = baseName(this.#path);
      if (/[^.]/.test(name)) this.#rename?.(folderOf(this.#path) + name);
    });
    input.addEventListener('keydown', (event) => {
      if (event.key !== 'Escape' || input.value === baseName(this.#path)) return;
      input.value = baseName(this.#path);
      // This Escape undoes the edit. It must not also close a dialog around the widget.
      event.preventDefault();
      event.stopPropagation();
    });
  }

  update(path: string, rename: Item['rename'], { words, disabled }: RenderState): void {
    const input = this.element;
    input.hidden = !rename;
    input.disabled = disabled;
    if (path !== this.#path) input.value = baseName(path);
    this.#path = path;
    // Kept when it is hidden, since an edit that was under way is only reported after that.
    this.#rename = rename ?? this.#rename;
    label(input, words.say('renameFile', { name: path }));
  }
}
