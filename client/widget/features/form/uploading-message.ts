// On submit, SOFT pages replace their form with an "Uploading…" message, and expect the server's answer to replace the
// page. The widget shows its progress and link inside the form, so it records those changes to the page and undoes them.

/** How long changes are recorded. A page may show its message from a timer. */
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
const isDisplayNone = (element: Element): boolean => getComputedStyle(element).display === 'none';

/** Whether a change seems to be the page's validation clearing a field's error. Such a change is not undone. */
function clearsAnError({ target, attributeName, addedNodes }: MutationRecord): boolean {
  const element = target as Element;
  if (attributeName === 'disabled' || element.matches(BUTTONS) || element.querySelector(BUTTONS)) return false;
  return attributeName ? element.matches('input, select, textarea') || isDisplayNone(element) : !addedNodes.length;
}

function revert({ target, attributeName, oldValue, addedNodes, removedNodes, nextSibling }: MutationRecord): void {
  const element = target as HTMLElement;
  // A Content-Security-Policy may forbid setting the `style` attribute, but always allows `style.cssText`.
  if (attributeName === 'style') element.style.cssText = oldValue ?? '';
  else if (attributeName && oldValue === null) element.removeAttribute(attributeName);
  else if (attributeName) element.setAttribute(attributeName, oldValue ?? '');
  for (const node of Array.from(addedNodes)) if (node.parentNode === target) target.removeChild(node);
  const before = nextSibling?.parentNode === target ? nextSibling : null;
  for (const node of Array.from(removedNodes)) target.insertBefore(node, before);
}

export class UploadingMessage {
  #records: MutationRecord[] = [];
  #inHandlers = false;
  #timer: ReturnType<typeof setTimeout> | undefined;
  readonly #observer = new MutationObserver((records) => this.#note(records));

  /** `awaited` gives the widgets that a submit is waiting for. */
  constructor(
    readonly form: HTMLFormElement,
    readonly awaited: () => Element[],
  ) {}

  /** Drops the changes that an earlier click caused, which have nothing to do with this submit. */
  forget(): void {
    this.#records = [];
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
    // The widget may be hidden for another reason, such as being on an earlier step of the form. Its link must be seen.
    for (const widget of widgets) {
      for (let parent = widget.parentElement; parent; parent = parent.parentElement) {
        if (!isDisplayNone(parent)) continue;
        parent.hidden = false;
        parent.style.setProperty('display', 'revert', 'important');
      }
    }
    this.#observer.takeRecords();
  }

  #note(records: MutationRecord[]): void {
    const widgets = this.awaited();
    const hidden = !widgets.every(isShown);
    // Changes after the submit handlers, such as reactions to the widget's events, are kept unless they hide the widget.
    if (this.#inHandlers || hidden) this.#records = this.#records.concat(records);
    if (hidden) this.undo(widgets);
  }
}
