// A list of attachments: a row for each item, the reasons for failures, and the Upload button.
import { mergeAlike } from '../text/faults.js';
import { button, h, show } from '../ui/dom.js';
import { FaultList } from '../ui/fault-list.js';
import type { Item } from './item.js';
import type { LayoutHost } from './layout.js';
import { Rows } from './row.js';

export class ItemList {
  readonly #rows = new Rows();
  readonly #files = h('div', 'files', {}, this.#rows.element);
  readonly #error = new FaultList(() => this.host.redraw());
  readonly #upload = button('primary upload', () => this.host.queue.open[0]?.commit());
  readonly element = h('div', 'attachments', {}, this.#files, this.#error.element, this.#upload);
  /** The keys of the items whose arrival screen readers have been told of. */
  readonly #announced = new WeakSet<object>();

  constructor(readonly host: LayoutHost) {}

  update(items: Item[], { hasRows, hasUpload }: { hasRows: boolean; hasUpload: boolean }): void {
    const { words, disabled, form, queue, view } = this.host;
    this.#rows.update(hasRows ? items : [], this.host);
    this.#files.hidden = !hasRows || items.length === 0;
    // A set, because the rows of one transfer share its faults.
    const faults = new Set(items.flatMap((item) => item.faults ?? []));
    this.#error.update(mergeAlike([...faults], words), words);
    show(this.#upload, hasUpload && !form && queue.open.length > 0 && words.say('upload'));
    this.#upload.disabled = disabled;

    for (const { key, name, state } of items) {
      if (state !== 'stored' || this.#announced.has(key)) continue;
      this.#announced.add(key);
      view.announce(`${name}: ${words.say('storedFile')}`);
    }
  }
}
