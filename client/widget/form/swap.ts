// SOFT pages swap their form for an "Uploading…" message on submit, and count on the answer replacing the page. The
// widget gives its answer in place, so it takes that swap back.

/** Long enough for a page that swaps in a timer. */
const WATCH_MS = 2000;
const WATCHED = {
  subtree: true,
  childList: true,
  attributeOldValue: true,
  attributeFilter: ['style', 'class', 'hidden', 'disabled'],
};
const BUTTONS = 'button, [type=submit], [type=button], [type=image]';

const isShown = (element: Element): boolean =>
  element.getClientRects().length > 0 && getComputedStyle(element).visibility === 'visible';
const isFolded = (element: Element): boolean => getComputedStyle(element).display === 'none';

/** A page's checks also clear the errors of its fields, which must stay cleared. */
function clearsAnError({ target, attributeName, addedNodes }: MutationRecord): boolean {
  const element = target as Element;
  if (attributeName === 'disabled' || element.matches(BUTTONS) || element.querySelector(BUTTONS)) return false;
  return attributeName ? element.matches('input, select, textarea') || isFolded(element) : !addedNodes.length;
}

function revert({ target, attributeName, oldValue, addedNodes, removedNodes, nextSibling }: MutationRecord): void {
  const element = target as HTMLElement;
  // A policy may forbid setting the `style` attribute, but never its object.
  if (attributeName === 'style') element.style.cssText = oldValue ?? '';
  else if (attributeName && oldValue === null) element.removeAttribute(attributeName);
  else if (attributeName) element.setAttribute(attributeName, oldValue ?? '');
  for (const node of Array.from(addedNodes)) if (node.parentNode === target) target.removeChild(node);
  const before = nextSibling?.parentNode === target ? nextSibling : null;
  for (const node of Array.from(removedNodes)) target.insertBefore(node, before);
}

export class Swap {
  #records: MutationRecord[] = [];
  #inHandlers = false;
  #timer: ReturnType<typeof setTimeout> | undefined;
  readonly #observer = new MutationObserver((records) => this.#note(records));

  /** `awaited` gives the widgets that a submit is waiting for. */
  constructor(
    readonly form: HTMLFormElement,
    readonly awaited: () => Element[],
  ) {}

  /** What an earlier click changed is no part of the swap. */
  forget(): void {
    if (!this.awaited().length) this.#records = [];
  }

  /** Call it before the page's handlers run, and again when a submit begins to wait. */
  watch(): void {
    this.#inHandlers = true;
    setTimeout(() => {
      this.#inHandlers = false;
      this.#note([]);
    });
    this.#observer.observe(this.form.ownerDocument, WATCHED);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#observer.disconnect(), WATCH_MS);
  }

  undo(widgets: Element[]): void {
    const records = this.#records.splice(0).reverse();
    const holdsWidget = ({ target, removedNodes }: MutationRecord): boolean =>
      [target, ...Array.from(removedNodes)].some((node) => widgets.some((widget) => node.contains(widget)));
    records.filter((record) => holdsWidget(record) || !clearsAnError(record)).forEach(revert);
    // Hidden in some other way, such as on an earlier step of the form, the link would never be seen.
    for (const widget of widgets) {
      for (let parent = widget.parentElement; parent; parent = parent.parentElement) {
        if (!isFolded(parent)) continue;
        parent.hidden = false;
        parent.style.setProperty('display', 'revert', 'important');
      }
    }
    this.#observer.takeRecords();
  }

  #note(records: MutationRecord[]): void {
    const widgets = this.awaited();
    const hidden = !widgets.every(isShown);
    // Later changes are the page's own business, such as its answer to the widget's events, unless they hide it.
    if (this.#inHandlers || hidden) this.#records = this.#records.concat(records);
    if (hidden) this.undo(widgets);
  }
}
