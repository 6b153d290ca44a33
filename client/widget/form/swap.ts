// SOFT pages swap their form for an "Uploading…" message on submit, and count on the answer replacing the page. The
// widget gives its answer in place, so it takes that swap back.

/** Long enough for a page that swaps in a timer. */
const WATCH_MS = 1000;

export class Swap {
  #records: MutationRecord[] = [];
  #timer: ReturnType<typeof setTimeout> | undefined;
  readonly #observer: MutationObserver;

  /** `changed` is called after each change to the page, for as long as it is watched. */
  constructor(
    readonly form: HTMLFormElement,
    changed: () => void,
  ) {
    this.#observer = new MutationObserver((records) => {
      this.#records.push(...records);
      changed();
    });
  }

  /** Call it before the page's handlers run. */
  watch(): void {
    if (this.#timer === undefined) this.#records = [];
    const attributeFilter = ['style', 'class', 'hidden', 'disabled'];
    this.#observer.observe(this.form.ownerDocument, {
      subtree: true,
      childList: true,
      attributeOldValue: true,
      attributeFilter,
    });
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#observer.disconnect();
      this.#timer = undefined;
    }, WATCH_MS);
  }

  undo(widget: Element): void {
    const records = [...this.#records.splice(0), ...this.#observer.takeRecords()].reverse();
    for (const { target, attributeName, oldValue, addedNodes, removedNodes, nextSibling } of records) {
      // What happened beside the widget in the form, such as clearing a field's error, is no part of the swap.
      const holdsWidget = [target, ...Array.from(removedNodes)].some((node) => node.contains(widget));
      if (!holdsWidget && attributeName !== 'disabled' && this.form.contains(target)) continue;
      const element = target as HTMLElement;
      // A policy may forbid setting the `style` attribute, but never its object.
      if (attributeName === 'style') element.style.cssText = oldValue ?? '';
      else if (attributeName && oldValue === null) element.removeAttribute(attributeName);
      else if (attributeName) element.setAttribute(attributeName, oldValue ?? '');
      for (const node of Array.from(addedNodes)) if (node.parentNode === target) target.removeChild(node);
      const before = nextSibling?.parentNode === target ? nextSibling : null;
      for (const node of Array.from(removedNodes)) target.insertBefore(node, before);
    }
    this.#observer.takeRecords();
  }
}

export const isShown = (element: Element): boolean =>
  element.getClientRects().length > 0 && getComputedStyle(element).visibility === 'visible';
