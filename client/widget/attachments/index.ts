// The widget as an application's field: the compact and image layouts, and files that were sent before. Loaded by a
// widget that has a layout or was given a value.
import type { BatchFile } from '../../engine/index.js';
import type { Choice } from '../choosing/choice.js';
import { rulesOf } from '../choosing/load-rules.js';
import type { Taken } from '../choosing/rules.js';
import { fault } from '../fault.js';
import type { FormField } from '../form/field.js';
import { isSoftForm } from '../form/submit.js';
import { layoutTexts } from '../locales/en-layouts.js';
import { addEnglish } from '../locales/en.js';
import type { PendingTransfer } from '../pending-transfer.js';
import { hasLayout } from '../settings.js';
import type { RenderState } from '../views/context.js';
import { viewsFor } from '../views/dom.js';
import type { View } from '../views/view.js';
import { divide } from './divide.js';
import { EarlierItem } from './earlier-item.js';
import { ImageField } from './image-field.js';
import { byRoot, type Item } from './item.js';
import { ItemList } from './item-list.js';
import { linkOf, NewItem } from './new-item.js';
import styles from './styles.css?inline';

/** Every row is drawn, and mostly is a transfer of its own. */
const MAX_ITEMS = 100;

addEnglish(layoutTexts);

export class Attachments {
  readonly #earlier = new Map<string, EarlierItem>();
  /** By their first file. */
  readonly #added = new WeakMap<BatchFile, NewItem>();
  /** A form's transfers that are closed only while their replacement is on its way. */
  readonly #setAside = new WeakSet<PendingTransfer>();
  readonly #list: ItemList;
  readonly #image: ImageField;

  constructor(
    readonly field: FormField,
    readonly view: View,
  ) {
    this.#list = new ItemList(view.context);
    this.#image = new ImageField(field.element, view);
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(styles);
    view.root.adoptedStyleSheets = [...view.root.adoptedStyleSheets, sheet];
    // The picker's and the slider's own events would reach the page as if the value had changed.
    view.root.addEventListener('input', (event) => hasLayout(field.element) && event.stopPropagation());
  }

  /** Oldest first. Undefined without a layout. */
  get links(): string[] | undefined {
    const { element, queue } = this.field;
    return hasLayout(element) ? queue.transfers.map((pending) => linkOf(element, pending)).reverse() : undefined;
  }

  /** All that is in the value counts toward the limits. */
  get taken(): Taken {
    const { element, queue } = this.field;
    const transfers = queue.transfers.filter((pending) => pending.open || hasLayout(element));
    const all: Taken[] = [...this.#earlierItems(), ...transfers.map((pending) => pending.batch.progress)];
    return {
      files: all.reduce((sum, { files }) => sum + files, 0),
      total: all.reduce((sum, { total }) => sum + total, 0),
    };
  }

  get #isSingle(): boolean {
    return rulesOf(this.field.element)?.maxFiles === 1;
  }

  /** These wait for a button, count each transfer, or end in one link. */
  get #sharesLink(): boolean {
    const { element, gate } = this.field;
    return element.manual || element.gather || !!element.request || (!!gate && isSoftForm(gate.form));
  }

  async divide(choice: Choice): Promise<Choice[]> {
    const { element, queue } = this.field;
    if (!hasLayout(element) || choice.foreign) return [choice];
    if (this.#isSingle) {
      const [first, ...others] = choice.sources;
      const tooMany = others.map(({ path }) => fault('too_many_files', { path, limit: 1 }));
      const one = { sources: first ? [first] : [], faults: [...(choice.faults ?? []), ...tooMany] };
      return [{ ...(element.layout === 'image' ? await this.#image.prepare(one) : one), alone: !this.#sharesLink }];
    }
    const holds = (key: string): boolean => queue.transfers.some((pending) => pending.holds(key));
    return divide(choice, { holds, apart: !this.#sharesLink, shown: this.#items().length, limit: MAX_ITEMS });
  }

  /**
   * In a field for one file, the next replaces the last. That stays in the value until the new one has its link, so
   * that an upload which fails or is cancelled costs nothing.
   */
  settle(): void {
    const { element, queue, value } = this.field;
    const [newest, ...older] = queue.transfers;
    // It follows the form again, whose password may have changed since its link was made.
    if (newest && this.#setAside.delete(newest)) newest.open = true;
    if (!newest || !this.#isSingle) return;
    if (newest.transfer) value.earlier = [];
    if (!hasLayout(element) || older.length === 0) return;
    if (newest.transfer && older.every((pending) => pending.transfer)) return queue.dismiss(older);
    // Each of these calls comes back here, for the next one.
    const next = older.find((pending) => pending.open || !pending.transfer);
    if (!next?.transfer) return next?.cancel();
    this.#setAside.add(next);
    next.close();
  }

  draw(renderState: RenderState): HTMLElement[] {
    const { element } = this.field;
    const isImage = element.layout === 'image';
    const all = this.#items();
    const isReplacing = this.#isSingle && this.field.queue.transfers.length > 0;
    const items = isReplacing ? all.slice(-1).filter((item) => item instanceof NewItem) : all;
    this.view.zone.texts = hasLayout(element) && renderState.formWaits ? { prompt: 'formWaits' } : {};
    this.view.zone.element.classList.toggle('waits', renderState.formWaits);
    this.#image.update(isImage, items.at(-1), renderState);
    this.#list.update(items, { ...renderState, hasRows: !isImage, hasUpload: hasLayout(element) });
    return [this.#list.element];
  }

  #earlierItems(): EarlierItem[] {
    const { queue, value } = this.field;
    const remove = (link: string): void => {
      value.earlier = value.earlier.filter((other) => other !== link);
      queue.changed();
    };
    const create = (link: string): EarlierItem => new EarlierItem(link, () => remove(link), this.view.context.redraw);
    return viewsFor(this.#earlier, [...new Set(value.earlier)], create);
  }

  #items(): Item[] {
    const { element, queue } = this.field;
    const items: Item[] = this.#earlierItems();
    for (const pending of hasLayout(element) ? queue.transfers.toReversed() : []) {
      for (const [name, files] of byRoot(pending.batch.files)) {
        const item = this.#added.get(files[0]) ?? new NewItem(element, pending);
        this.#added.set(files[0], item);
        items.push(Object.assign(item, { name, files }));
      }
    }
    return items;
  }
}
