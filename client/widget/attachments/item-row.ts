import { button, h, icon, label, set, write } from '../views/dom.js';
import type { Words } from '../words.js';
import type { Description, Item } from './item.js';
import { Picture } from './picture.js';
import { ProgressBar } from './progress-bar.js';

/** A line of the same height in every state. */
export class ItemRow {
  readonly element: HTMLLIElement;
  readonly #picture = new Picture(h('span', 'thumbnail', { 'aria-hidden': 'true' }), 128, icon('file'));
  // A new tab, because leaving this page would end its uploads and empty its form.
  readonly #name = h('a', 'file-name', { dir: 'auto', target: '_blank', rel: 'noopener noreferrer' });
  readonly #details = h('span', 'file-details');
  readonly #bar = new ProgressBar();
  readonly #retry: HTMLButtonElement;
  readonly #remove: HTMLButtonElement;

  constructor(readonly item: Item) {
    this.#retry = button('small retry-file', () => item.retry?.(), icon('retry'));
    this.#remove = button('small remove-file', () => item.remove(), icon('close'));
    const parts = [this.#picture.element, this.#name, this.#details, this.#retry, this.#remove, this.#bar.element];
    this.element = h('li', 'file', {}, ...parts);
  }

  update(description: Description, words: Words, disabled: boolean): void {
    const { name, state, details, href = null, removable } = description;
    set(this.element, { part: `file ${state}`, 'data-state': state });
    this.#picture.show(this.item.picture(128));
    write(this.#name, name);
    set(this.#name, { href, title: name });
    write(this.#details, details);
    set(this.#details, { title: details });
    this.#bar.update(description);
    this.#retry.hidden = state !== 'failed';
    this.#remove.hidden = !removable;
    label(this.#retry, words.say('retryFile', { name }));
    label(this.#remove, words.say('removeFile', { name }));
    this.#retry.disabled = this.#remove.disabled = disabled;
  }
}
