// The widget's value: the links that the page has given it, and those that it has made.
import type { PendingTransfer } from './pending-transfer.js';
import type { Queue } from './queue.js';
import { hasLayout, sharedLink, type Settings } from './settings.js';

const linksIn = (text: string): string[] => text.match(/\S+/g) ?? [];

export class FieldValue {
  /** The links that the page has given, less those that the visitor has removed. */
  earlier: string[] = [];
  /** Set once the code of the layouts has loaded. */
  layout: { readonly links: string[] | undefined } | undefined;
  /** The value as the page last set it, or was told of it. */
  #known = '';
  #replacing = false;

  constructor(
    readonly element: Settings,
    readonly queue: Queue,
  ) {}

  get text(): string {
    return this.linksWith(this.queue.transfers[0]).join(' ');
  }

  /** A binding writes back what it has just read, which must not disturb an upload. */
  set text(text: string) {
    if (linksIn(text).join(' ') !== this.#known) this.replace(text);
  }

  get needsAttachments(): boolean {
    return hasLayout(this.element) || this.earlier.length > 0;
  }

  /** A layout gives the links of all its files. Without one, only the link of `pending` is added. */
  linksWith(pending: PendingTransfer | undefined): string[] {
    const made = this.layout?.links ?? [sharedLink(this.element, pending?.transfer)];
    return [...this.earlier, ...made.filter(Boolean)];
  }

  /** Clears the widget, and shows these links. The page knows of that, so it gets no event. */
  replace(text: string): void {
    this.#replacing = true;
    this.earlier = linksIn(text);
    this.queue.clear();
    this.#known = this.text;
    this.#replacing = false;
  }

  /** Fires `input` and `change` if the value is not what the page knows. */
  report(): void {
    const { text } = this;
    if (this.#replacing || text === this.#known) return;
    this.#known = text;
    this.element.dispatchEvent(new Event('input', { bubbles: true, composed: true }));
    this.element.dispatchEvent(new Event('change', { bubbles: true }));
  }
}
