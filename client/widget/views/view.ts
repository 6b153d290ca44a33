// Everything in the shadow root, drawn from the queue's state.
import { fromFiles } from '../choosing/sources.js';
import type { PendingTransfer } from '../pending-transfer.js';
import type { Queue } from '../queue.js';
import { hasLayout, type Settings } from '../settings.js';
import styles from '../styles/index.css?inline';
import { Card } from './card.js';
import { arrange, button, h, icon, label, set, viewsFor, write } from './dom.js';
import { describeFaults } from './faults.js';
import type { RenderState, ViewContext } from './context.js';
import { Zone } from './zone.js';

/** Announcements that come within this time are joined into one, for screen readers. */
const GATHER_MS = 150;
/** "Reading files…" appears only after this long, so that it does not flicker for an ordinary choice. */
const READING_NOTICE_MS = 300;

/** What is loaded on demand, and shown below the cards. */
interface List {
  draw(renderState: RenderState): HTMLElement[];
}

export class View {
  readonly zone: Zone;
  /** Holds the light DOM that is meant for browsers without JavaScript. */
  readonly fallback = h('slot', '', { hidden: '' });
  readonly root: ShadowRoot;
  readonly #base: HTMLElement;
  readonly #refusalText = h('p', 'error', { role: 'alert' });
  readonly #dismissRefusals: HTMLButtonElement;
  readonly #refusals: HTMLElement;
  readonly #stack = h('div', '', { class: 'stack' });
  readonly #liveRegion = h('div', '', { class: 'spoken', role: 'status' });
  readonly #cards = new Map<PendingTransfer, Card>();
  readonly context: ViewContext;
  readonly #announcements = new Set<string>();
  #readingSince = 0;

  constructor(
    readonly host: Settings,
    queue: Queue,
    redraw: () => void,
  ) {
    this.context = { queue, redraw, announce: (text) => this.announce(text) };
    this.zone = new Zone((files) => void queue.add(fromFiles(files)));
    this.#dismissRefusals = button('small dismiss', () => queue.dismissRefusals(), icon('close'));
    this.#refusals = h('div', 'refusals', {}, this.#refusalText, this.#dismissRefusals);
    const { element, fileInput, folderInput } = this.zone;
    const footer = h('slot', '', { name: 'footer' });
    this.#base = h('div', 'base', {}, fileInput, folderInput, element, this.#refusals, this.#stack, footer);

    // A constructed stylesheet needs no `style-src` in the page's policy.
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(styles);
    this.root = host.attachShadow({ mode: 'open' });
    this.root.adoptedStyleSheets = [sheet];
    this.root.append(this.#base, this.#liveRegion, this.fallback);
  }

  set dragging(over: boolean) {
    this.zone.element.part.toggle('dragging', over);
  }

  announce(text: string): void {
    if (!this.#announcements.size) {
      // Emptied first, so that a repeated announcement is spoken again.
      write(this.#liveRegion, '');
      setTimeout(() => {
        write(this.#liveRegion, [...this.#announcements].join('. '));
        this.#announcements.clear();
      }, GATHER_MS);
    }
    this.#announcements.add(text);
    this.context.redraw();
  }

  update(renderState: RenderState, lists: (List | undefined)[]): void {
    const { words, disabled } = renderState;
    const { queue, redraw } = this.context;
    const focused = this.root.activeElement;
    const around = [focused?.closest('.files'), focused?.closest('.card')];
    const position = focused?.closest('li')?.getAttribute('aria-posinset');

    if (!queue.reading) this.#readingSince = 0;
    else if (!this.#readingSince) {
      this.#readingSince = Date.now();
      setTimeout(redraw, READING_NOTICE_MS + 50);
    }
    const reading = queue.reading > 0 && Date.now() - this.#readingSince > READING_NOTICE_MS;
    const listed = lists.flatMap((list) => list?.draw(renderState) ?? []);
    this.zone.update(this.host, words, disabled, reading);
    for (const part of [this.#base, this.#liveRegion])
      set(part, { lang: words.tag, dir: words.rightToLeft ? 'rtl' : 'ltr' });
    // A layout draws its transfers itself.
    const transfers = hasLayout(this.host) ? [] : queue.transfers;
    this.#base.classList.toggle('in-use', transfers.length > 0);
    write(this.#refusalText, describeFaults(queue.refusals, words));
    this.#refusals.classList.toggle('empty', !queue.refusals.length);
    this.#dismissRefusals.hidden = !queue.refusals.length;
    label(this.#dismissRefusals, words.say('dismiss'));

    const cards = viewsFor(this.#cards, transfers, (pending) => new Card(pending, this.context));
    for (const card of cards) card.update(renderState);
    arrange(this.#stack, [...cards.map((card) => card.element), ...listed]);
    if (focused && (!focused.isConnected || focused.closest('[hidden]'))) this.#refocus(around, position);
  }

  /** When the focused control goes away, the keyboard's place moves to the nearest one and not to the page's top. */
  #refocus([list, card]: (Element | null | undefined)[], position: string | null | undefined): void {
    const candidates = [
      list?.querySelector(`[aria-posinset="${position}"] button:not([hidden])`),
      list?.matches('[tabindex]') ? list : undefined,
      card?.querySelector('.copy'),
      ...Array.from(card?.querySelectorAll('button') ?? []),
      this.zone.chooseFiles,
    ];
    // A page's styles may have hidden any of them.
    const shown = candidates.find((candidate) => candidate?.getClientRects().length);
    (shown as HTMLElement | undefined)?.focus({ preventScroll: true });
  }
}
