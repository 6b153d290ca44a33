// Where drops and pastes are taken: on the widget, and on the elements that it names.
import { fromDataTransfer, fromPaste } from '../choosing/sources.js';
import type { Widget } from '../widget.js';
import type { Feature } from './feature.js';

const EDITABLE = 'input, textarea, [contenteditable]';

const hasFiles = (transfer: DataTransfer | null): transfer is DataTransfer => !!transfer?.types.includes('Files');

/** Looked up for each event, so that a target may appear or be replaced at any time. */
const matchingAncestor = (event: Event, selector: string | null): Element | undefined =>
  selector
    ? event.composedPath().find((node): node is Element => (node as Partial<Element>).matches?.(selector) ?? false)
    : undefined;

export function dropTargets(widget: Widget): Feature {
  return { connected: (signal) => listen(widget, signal) };
}

function listen(widget: Widget, signal: AbortSignal): void {
  const { settings: host, intake, view } = widget;
  const takesFiles = (): boolean => !host.noZone && !widget.disabled;
  let highlighted: Element | undefined;
  const highlight = (target?: Element): void => {
    if (target === highlighted) return;
    highlighted?.removeAttribute('data-softdrop-dragging');
    if (target !== host) target?.setAttribute('data-softdrop-dragging', '');
    highlighted = target;
    view.zone.element.part.toggle('dragging', !!target);
  };

  const drag = (event: DragEvent, target: Element | undefined): void => {
    if (!target || event.defaultPrevented || !hasFiles(event.dataTransfer) || !takesFiles()) return;
    event.preventDefault();
    event.dataTransfer.dropEffect = 'copy';
    if (event.type === 'drop') void intake.add(fromDataTransfer(event.dataTransfer));
    else highlight(target);
  };

  /** A browser navigates to a dropped file that no listener takes, which would end the upload and empty the form. */
  const preventNavigation = (event: DragEvent): void => {
    if (host.allowPageDrop || event.defaultPrevented || !hasFiles(event.dataTransfer)) return;
    if (matchingAncestor(event, 'input[type=file]:enabled, [contenteditable]:not([contenteditable=false])')) return;
    event.preventDefault();
    event.dataTransfer.dropEffect = 'none';
  };

  const paste = (event: ClipboardEvent): void => {
    const transfer = event.clipboardData;
    if (event.defaultPrevented || !hasFiles(transfer) || !takesFiles()) return;
    // Office programs copy text together with a picture of it. In a text field, the text is what was meant.
    if (transfer.types.includes('text/plain') && matchingAncestor(event, EDITABLE)) return;
    event.preventDefault();
    void intake.add(fromPaste(transfer, (date) => widget.words.say('screenshot', { date })));
  };

  const page = host.ownerDocument;
  const capturing = { signal, capture: true };
  for (const type of ['dragenter', 'dragover', 'drop'] as const) {
    host.addEventListener(type, (event) => drag(event, host), { signal });
    page.addEventListener(type, (event) => drag(event, matchingAncestor(event, host.dropTarget)), { signal });
    page.defaultView?.addEventListener(type, preventNavigation, { signal });
  }
  // Leaving a child for its neighbour clears the highlight too; the dragover that follows at once restores it.
  for (const type of ['dragleave', 'drop']) page.addEventListener(type, () => highlight(), capturing);
  signal.addEventListener('abort', () => highlight());

  host.addEventListener('paste', paste, { signal });
  // While a button has the focus, some browsers send the paste to the body. If nothing has it, the widget under the pointer takes the paste.
  const isPasteMeantForWidget = (): boolean =>
    host.matches(page.activeElement === page.body ? ':hover' : ':focus-within');
  page.addEventListener('paste', (event) => isPasteMeantForWidget() && paste(event), capturing);
  page.addEventListener('paste', (event) => matchingAncestor(event, host.pasteTarget) && paste(event), { signal });
}
