// What is below a layout's zone: a row for each item, the reasons of failures, and the Upload button.
import type { RenderState, ViewContext } from '../views/context.js';
import { arrange, button, h, set, show, viewsFor, write } from '../views/dom.js';
import { describeFaults } from '../views/faults.js';
import type { Description, Item } from './item.js';
import { ItemRow } from './item-row.js';
import { mergeAlike } from './merge-alike.js';

export class ItemList {
  readonly #list = h('ul');
  readonly #files = h('div', 'files', {}, this.#list);
  readonly #error = h('p', 'error', { role: 'alert' });
  readonly #upload: HTMLButtonElement;
  readonly element: HTMLElement;
  readonly #rows = new Map<Item, ItemRow>();
  readonly #spoken = new WeakSet<Item>();

  constructor(readonly context: ViewContext) {
    this.#upload = button('primary upload', () => context.queue.commit());
    this.element = h('div', 'attachments', {}, this.#files, this.#error, this.#upload);
  }

  update(items: Item[], renderState: RenderState & { hasRows: boolean; hasUpload: boolean }): void {
    const { words, disabled, inForm, hasRows, hasUpload } = renderState;
    const rows = viewsFor(this.#rows, items, (item) => new ItemRow(item));
    const faults = rows.flatMap((row, index) => {
      const description = row.item.describe(renderState);
      if (hasRows) row.update(description, words, disabled);
      set(row.element, { 'aria-posinset': index + 1, 'aria-setsize': rows.length });
      this.#speak(row.item, description, renderState);
      return description.faults;
    });
    this.#files.hidden = !hasRows || rows.length === 0;
    arrange(
      this.#list,
      rows.map((row) => row.element),
    );
    // The rows of one transfer share its faults.
    write(this.#error, describeFaults(mergeAlike([...new Set(faults)], words), words));
    show(this.#upload, hasUpload && !inForm && !!this.context.queue.openTransfer && words.say('upload'));
    this.#upload.disabled = disabled;
  }

  #speak(item: Item, { name, state }: Description, { words }: RenderState): void {
    if (state !== 'stored' || this.#spoken.has(item)) return;
    this.#spoken.add(item);
    this.context.announce(`${name}: ${words.say('storedFile')}`);
  }
}
