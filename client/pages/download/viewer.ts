import { closeOnBack } from '../common/close-on-back.js';
import { find } from '../common/dom.js';
import { t } from '../common/texts.js';
import { noPreview, render, type Preview } from './previews.js';

const SWIPE_PIXELS = 50;
/** A touch screen's browser shows only the first page of a PDF in a frame, if any. It does better in the tab itself. */
const FRAMES_PDF = matchMedia('(pointer: fine)').matches;

function previewOf(link: HTMLAnchorElement): Preview {
  return JSON.parse(link.dataset.preview ?? '') as Preview;
}

/** Steps through the files of the page that have a preview, by its buttons, the arrow keys or a swipe. */
export class Viewer {
  private readonly stage = find('#viewer-stage');
  private readonly previous = find<HTMLButtonElement>('#viewer-previous');
  private readonly next = find<HTMLButtonElement>('#viewer-next');
  /** The step that a move to the right is. */
  private readonly rightwards = t.direction === 'rtl' ? -1 : 1;
  private index = 0;
  private loading = new AbortController();

  constructor(
    private readonly dialog: HTMLDialogElement,
    private readonly links: HTMLAnchorElement[],
  ) {
    for (const [index, link] of links.entries()) link.addEventListener('click', (event) => this.open(index, event));
    this.previous.addEventListener('click', () => this.step(-1));
    this.next.addEventListener('click', () => this.step(1));
    find('#viewer-close').addEventListener('click', () => dialog.close());
    this.stage.addEventListener('click', ({ target }) => target === this.stage && dialog.close());
    dialog.addEventListener('close', () => {
      this.clear();
      links[this.index]?.focus();
    });
    // On the document, because the focus leaves the dialog when the element that had it is replaced.
    document.addEventListener('keydown', (event) => dialog.open && this.onKey(event));
    this.watchSwipes();
  }

  private open(index: number, event: MouseEvent): void {
    const link = this.links[index];
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    if (previewOf(link).kind === 'pdf' && !FRAMES_PDF) return;
    event.preventDefault();
    this.dialog.showModal();
    closeOnBack(this.dialog);
    void this.show(index);
  }

  private step(by: number): void {
    const index = Math.max(0, Math.min(this.links.length - 1, this.index + by));
    if (index !== this.index) void this.show(index);
  }

  private onKey(event: KeyboardEvent): void {
    // Players and long texts have their own use for these keys.
    if (event.altKey || event.ctrlKey || event.metaKey || this.stage.contains(event.target as Node)) return;
    const steps: Record<string, number> = {
      ArrowRight: this.rightwards,
      ArrowLeft: -this.rightwards,
      Home: -Infinity,
      End: Infinity,
    };
    const by = steps[event.key];
    if (by === undefined) return;
    event.preventDefault();
    this.step(by);
  }

  private watchSwipes(): void {
    let start: Touch | undefined;
    this.stage.addEventListener('touchstart', ({ touches, target }) => {
      // Two fingers zoom, one moves a zoomed picture, and one on a player seeks.
      const isFree = touches.length === 1 && (visualViewport?.scale ?? 1) <= 1 && !(target instanceof HTMLMediaElement);
      start = isFree ? touches[0] : undefined;
    });
    this.stage.addEventListener('touchend', ({ changedTouches }) => {
      const end = changedTouches[0];
      if (!start || !end) return;
      const [across, down] = [end.clientX - start.clientX, end.clientY - start.clientY];
      if (Math.abs(across) > Math.max(SWIPE_PIXELS, 2 * Math.abs(down)))
        this.step(-Math.sign(across) * this.rightwards);
    });
  }

  private clear(): void {
    this.loading.abort();
    this.stage.replaceChildren();
  }

  private async show(index: number): Promise<void> {
    const link = this.links[index];
    if (!link) return;
    const [preview, count] = [previewOf(link), this.links.length];
    this.index = index;
    this.clear();
    const { signal } = (this.loading = new AbortController());

    const place = count > 1 ? `${t.say('download.position', { number: index + 1, total: count })} · ` : '';
    find('#viewer-name').textContent = preview.name;
    find('#viewer-facts').textContent = place + t.isolate(t.size(preview.size));
    find<HTMLAnchorElement>('#viewer-download').href = preview.download;
    // Not `disabled`, which would take the focus from a button that has just reached the end.
    this.previous.ariaDisabled = String(index === 0);
    this.next.ariaDisabled = String(index === count - 1);
    this.previous.hidden = this.next.hidden = count === 1;

    const content = await render(preview, signal).catch(() => noPreview(preview.download));
    if (!signal.aborted) this.stage.replaceChildren(content);
  }
}
