// The row of a file or a folder, in every layout. It has the same height in every state.
import { arrange, button, h, icon, label, set, show, viewsFor, write } from '../ui/dom.js';
import type { RenderState } from '../ui/render-state.js';
import type { Item } from './item.js';
import { PauseButton } from './pause-button.js';
import { Picture } from './picture.js';
import { ProgressBar } from './progress-bar.js';
import { RenameField } from './rename-field.js';

/** The styles show it in place of the icon. */
const EXTENSION = /.\.([a-z\d]{1,4})$/i;

class Row {
  readonly #picture = new Picture(
    h('span', 'thumbnail', { 'aria-hidden': 'true' }),
    128,
    h('span', '', { class: 'placeholder' }, icon('file'), icon('folder')),
  );
  // A new tab, because leaving this page would end its uploads and empty its form.
  readonly #name = h('a', 'file-name', { dir: 'auto', target: '_blank', rel: 'noopener noreferrer' });
  readonly #details = h('span', 'file-details');
  readonly #text = h('span', '', { class: 'words' }, this.#name, this.#details);
  readonly #retry = button('small retry-file', () => this.#item?.retry?.(), icon('retry'));
  readonly #remove = button('small remove-file', () => this.#item?.remove?.(), icon('close'));
  readonly #pause = new PauseButton(() => this.#item?.togglePause?.());
  readonly element = h(
    'li',
    'file',
    { tabindex: '-1' },
    this.#picture.element,
    this.#text,
    this.#pause.element,
    this.#retry,
    this.#remove,
  );
  // Most rows never need these two, so they are added on first use.
  #bar: ProgressBar | undefined;
  #renameField: RenameField | undefined;
  #item: Item | undefined;

  update(item: Item, renderState: RenderState): void {
    const { words, disabled } = renderState;
    const { name, path = name, state, details, href = null, progress } = item;
    this.#item = item;
    if (progress !== undefined && !this.#bar) {
      this.#bar = new ProgressBar();
      this.element.append(this.#bar.element);
    }
    if (item.rename && !this.#renameField) {
      this.#renameField = new RenameField();
      this.#name.after(this.#renameField.element);
    }

    set(this.element, { part: `file ${state}`, 'data-state': state });
    this.#picture.show(item.picture(128));
    set(this.#picture.placeholder, { 'data-type': item.isFolder ? '/' : (EXTENSION.exec(name)?.[1] ?? null) });
    this.#pause.update(item, renderState);
    show(this.#name, !item.rename && name);
    set(this.#name, { href, title: path });
    this.#renameField?.update(path, item.rename, renderState);
    write(this.#details, details);
    set(this.#details, { title: details });
    this.#bar?.update(name, progress);
    this.#retry.hidden = state !== 'failed';
    this.#remove.hidden = !item.remove;
    label(this.#retry, words.say('retryFile', { name: path }));
    label(this.#remove, words.say('removeFile', { name: path }));
    this.#retry.disabled = this.#remove.disabled = disabled;
  }
}

export class Rows {
  readonly element = h('ul');
  readonly #rows = new Map<object, Row>();

  /** `items` may be a part of a longer list, which has `count` items, `offset` of them before these. */
  update(items: Item[], renderState: RenderState, offset = 0, count = items.length): void {
    const rows = viewsFor(
      this.#rows,
      items.map(({ key }) => key),
      () => new Row(),
    );
    for (const [index, item] of items.entries()) rows[index]?.update(item, renderState);
    rows.forEach((row, index) => set(row.element, { 'aria-posinset': offset + index + 1, 'aria-setsize': count }));
    arrange(
      this.element,
      rows.map((row) => row.element),
    );
  }
}
