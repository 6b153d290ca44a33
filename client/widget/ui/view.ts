// The shadow root, and the parts that every layout has: the zone, the refusals and the announcements.
import type { Rules } from '../choosing/rules.js';
import { fromFiles } from '../choosing/sources.js';
import type { Settings } from '../settings.js';
import styles from '../styles/index.css?inline';
import type { Intake } from '../transfers/intake.js';
import type { Queue } from '../transfers/queue.js';
import { arrange, button, h, icon, label, set, write } from './dom.js';
import { FaultList } from './fault-list.js';
import type { RenderState } from './render-state.js';
import { styleSheet } from './style-sheet.js';
import { Zone, type ZoneOptions } from './zone.js';

/** Announcements that come within this time are joined into one, for screen readers. */
const JOIN_ANNOUNCEMENTS_MS = 150;
/** "Reading files…" appears only after this long, so that it does not flicker for an ordinary choice. */
const READING_NOTICE_MS = 300;

const applyStyles = styleSheet(styles);

export interface ViewHost extends RenderState {
  readonly settings: Settings;
  readonly rules: Rules;
  readonly queue: Queue;
  readonly intake: Intake;
  redraw(): void;
}

export class View {
  readonly zone: Zone;
  readonly root: ShadowRoot;
  readonly #host: ViewHost;
  readonly #base: HTMLElement;
  readonly #refusalList = new FaultList(() => this.#host.redraw());
  readonly #dismissRefusals: HTMLButtonElement;
  readonly #refusals: HTMLElement;
  readonly #stack = h('div', '', { class: 'stack' });
  readonly #liveRegion = h('div', '', { class: 'spoken', role: 'status' });
  readonly #announcements = new Set<string>();
  #readingSince = 0;

  constructor(host: ViewHost) {
    const { settings, queue, intake } = host;
    this.#host = host;
    this.zone = new Zone((files) => void intake.add(fromFiles(files)));
    this.#dismissRefusals = button('small dismiss', () => queue.dismissRefusals(), icon('close'));
    this.#refusals = h('div', 'refusals', {}, this.#refusalList.element, this.#dismissRefusals);
    const { element, fileInput, folderInput } = this.zone;
    const footer = h('slot', '', { name: 'footer' });
    this.#base = h('div', 'base', {}, fileInput, folderInput, element, this.#refusals, this.#stack, footer);

    this.root = settings.attachShadow({ mode: 'open' });
    this.root.append(this.#base, this.#liveRegion);

    settings.addEventListener('softdrop:add', ({ detail }) => {
      this.announce(host.words.say('added', { count: detail.files.length }));
    });
    settings.addEventListener('softdrop:cancel', () => this.announce(host.words.say('cancelled')));
    // A click on the element itself, and on none of its parts, comes from its <label> or from `click()`.
    settings.addEventListener('click', (event) => {
      if (event.composedPath()[0] === settings) fileInput.click();
    });
  }

  /** The element may have come from another document, such as the parent of a frame. */
  connected(): void {
    applyStyles(this.root);
  }

  /** Tells screen readers. */
  announce(text: string): void {
    if (!this.#announcements.size) {
      // Emptied first, so that a repeated announcement is spoken again.
      write(this.#liveRegion, '');
      setTimeout(() => {
        write(this.#liveRegion, [...this.#announcements].join('. '));
        this.#announcements.clear();
      }, JOIN_ANNOUNCEMENTS_MS);
    }
    this.#announcements.add(text);
    this.#host.redraw();
  }

  /** Shows `elements` below the zone. */
  render(elements: HTMLElement[], zone: ZoneOptions): void {
    const { words, queue } = this.#host;
    const isSlow = this.#isReadingSlow();
    this.zone.update(this.#host, { ...zone, prompt: zone.prompt ?? (isSlow ? 'reading' : undefined) });
    for (const part of [this.#base, this.#liveRegion]) set(part, { lang: words.language, dir: words.direction });
    this.#base.classList.toggle('in-use', !!zone.collapsed);
    this.#refusalList.update(queue.refusals, words);
    this.#refusals.classList.toggle('empty', !queue.refusals.length);
    this.#dismissRefusals.hidden = !queue.refusals.length;
    label(this.#dismissRefusals, words.say('dismiss'));
    arrange(this.#stack, elements);
  }

  /**
   * Gives a function to call after a render. If the focused control has gone, it moves the focus to the nearest other
   * one, since the browser would move it to the top of the page. A key that was meant for the old control may
   * still come, so the new one is never a button that discards something, unless the old one did the same.
   */
  rememberFocus(): () => void {
    const focused = this.root.activeElement;
    const [list, card] = [focused?.closest('.files'), focused?.closest('.card')];
    const position = focused?.closest('li')?.getAttribute('aria-posinset');
    const row = `[aria-posinset="${position}"]`;
    // The focus rests on a card while that has no button to offer, as while its link is being made.
    const awaitsLink = !!card && focused === card && !card.querySelector('.copy');
    return () => {
      if (awaitsLink) card.querySelector<HTMLElement>('.copy')?.focus({ preventScroll: true });
      if (!focused || (focused.isConnected && !focused.closest('[hidden]'))) return;
      const candidates = [
        focused.matches('.remove-file') ? list?.querySelector(`${row} .remove-file`) : undefined,
        list?.querySelector(row),
        list?.matches('[tabindex]') ? list : undefined,
        ...['.copy', '.retry', '.pause'].map((control) => card?.querySelector(control)),
        card,
        this.zone.chooseFiles,
      ];
      // A page's styles may have hidden any of them.
      const shown = candidates.find((candidate) => candidate?.getClientRects().length);
      (shown as HTMLElement | undefined)?.focus({ preventScroll: true });
    };
  }

  #isReadingSlow(): boolean {
    if (!this.#host.intake.reading) this.#readingSince = 0;
    else if (!this.#readingSince) {
      this.#readingSince = Date.now();
      setTimeout(() => this.#host.redraw(), READING_NOTICE_MS + 50);
    }
    return this.#readingSince > 0 && Date.now() - this.#readingSince > READING_NOTICE_MS;
  }
}
