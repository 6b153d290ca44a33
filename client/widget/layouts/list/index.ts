// The default layout: a card for each transfer. The value has one new link, and the limits apply to each link.
import type { Choice } from '../../choosing/choice.js';
import { sharedLink } from '../../settings.js';
import type { PendingTransfer } from '../../transfers/pending-transfer.js';
import { viewsFor } from '../../ui/dom.js';
import { ItemList } from '../item-list.js';
import { earlierItems } from '../item.js';
import type { Layout, LayoutHost, Rendering } from '../layout.js';
import { Card } from './card.js';

export class ListLayout implements Layout {
  readonly includesFormFields = true;
  readonly givesOneLink = true;
  readonly separatesFiles = false;
  readonly #cards = new Map<PendingTransfer, Card>();
  readonly #earlier: ItemList;

  constructor(readonly host: LayoutHost) {
    this.#earlier = new ItemList(host);
  }

  get countedTransfers(): PendingTransfer[] {
    return this.host.queue.open;
  }

  divide(choice: Choice): Choice[] {
    return [choice];
  }

  links(current: PendingTransfer | undefined): string[] {
    return [sharedLink(this.host.settings, current?.transfer)];
  }

  render(): Rendering {
    const { host } = this;
    const cards = viewsFor(this.#cards, host.queue.transfers, (pending) => new Card(pending, host));
    for (const card of cards) card.update();
    const items = earlierItems(host);
    this.#earlier.update(items, { hasRows: true, hasUpload: false });
    const parts = items.length > 0 ? [...cards, this.#earlier] : cards;
    return { elements: parts.map((part) => part.element), zone: { collapsed: cards.length > 0 } };
  }
}
