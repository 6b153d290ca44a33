// Everything in the shadow root, drawn from the queue's state.
import { fromFiles } from '../choosing/sources.js';
import type { Job } from '../job.js';
import type { Queue } from '../queue.js';
import type { Settings } from '../settings.js';
import styles from '../styles/index.css?inline';
import { Card } from './card.js';
import { arrange, button, h, icon, label, set, viewsFor, write } from './dom.js';
import { describeFaults } from './faults.js';
import type { Scene, Stage } from './stage.js';
import { Zone } from './zone.js';

/** News that comes within this time is spoken as one. */
const GATHER_MS = 150;
/** Most choices are read before anyone could see a notice of it. */
const READING_NOTICE_MS = 300;

export class View {
  readonly zone: Zone;
  /** Holds the light DOM that is meant for browsers without JavaScript. */
  readonly fallback = h('slot', '', { hidden: '' });
  readonly #root: ShadowRoot;
  readonly #base: HTMLElement;
  readonly #refusalText = h('p', 'error', { role: 'alert' });
  readonly #dismissRefusals: HTMLButtonElement;
  readonly #refusals: HTMLElement;
  readonly #stack = h('div', '', { class: 'stack' });
  readonly #speaker = h('div', '', { class: 'spoken', role: 'status' });
  readonly #cards = new Map<Job, Card>();
  readonly #stage: Stage;
  readonly #news = new Set<string>();
  #readingSince = 0;

  constructor(
    readonly host: Settings,
    queue: Queue,
    redraw: () => void,
  ) {
    this.#stage = { queue, redraw, announce: (text) => this.announce(text) };
    this.zone = new Zone((files) => void queue.add(fromFiles(files)));
    this.#dismissRefusals = button('small dismiss', () => queue.dismissRefusals(), icon('close'));
    this.#refusals = h('div', 'refusals', {}, this.#refusalText, this.#dismissRefusals);
    const { element, fileInput, folderInput } = this.zone;
    const footer = h('slot', '', { name: 'footer' });
    this.#base = h('div', 'base', {}, fileInput, folderInput, element, this.#refusals, this.#stack, footer);

    // A constructed stylesheet needs no `style-src` in the page's policy.
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(styles);
    this.#root = host.attachShadow({ mode: 'open' });
    this.#root.adoptedStyleSheets = [sheet];
    this.#root.append(this.#base, this.#speaker, this.fallback);
  }

  set dragging(over: boolean) {
    this.zone.element.part.toggle('dragging', over);
  }

  announce(text: string): void {
    if (!this.#news.size) {
      // Emptied first, so that the same news twice is spoken twice.
      write(this.#speaker, '');
      setTimeout(() => {
        write(this.#speaker, [...this.#news].join('. '));
        this.#news.clear();
      }, GATHER_MS);
    }
    this.#news.add(text);
    this.#stage.redraw();
  }

  update(scene: Scene, leftovers: HTMLElement[] = []): void {
    const { words, disabled } = scene;
    const { queue, redraw } = this.#stage;
    const focused = this.#root.activeElement;
    const around = [focused?.closest('.files'), focused?.closest('.card')];
    const position = focused?.closest('li')?.getAttribute('aria-posinset');

    if (!queue.reading) this.#readingSince = 0;
    else if (!this.#readingSince) {
      this.#readingSince = Date.now();
      setTimeout(redraw, READING_NOTICE_MS + 50);
    }
    const reading = queue.reading > 0 && Date.now() - this.#readingSince > READING_NOTICE_MS;
    this.zone.update(this.host, words, disabled, reading);
    for (const part of [this.#base, this.#speaker])
      set(part, { lang: words.tag, dir: words.rightToLeft ? 'rtl' : 'ltr' });
    this.#base.classList.toggle('compact', queue.jobs.length > 0);
    write(this.#refusalText, describeFaults(queue.refusals, words));
    this.#refusals.classList.toggle('empty', !queue.refusals.length);
    this.#dismissRefusals.hidden = !queue.refusals.length;
    label(this.#dismissRefusals, words.say('dismiss'));

    const cards = viewsFor(this.#cards, queue.jobs, (job) => new Card(job, this.#stage));
    for (const card of cards) card.update(scene);
    arrange(this.#stack, [...cards.map((card) => card.element), ...leftovers]);
    if (focused && (!focused.isConnected || focused.closest('[hidden]'))) this.#refocus(around, position);
  }

  /** When the focused control goes away, the keyboard's place moves to the nearest one and not to the page's top. */
  #refocus([list, card]: (Element | null | undefined)[], position: string | null | undefined): void {
    const usable = 'button:not([hidden])';
    const candidates = [
      list?.querySelector(`[aria-posinset="${position}"] ${usable}`),
      list?.matches('[tabindex]') ? list : undefined,
      card?.querySelector('.copy'),
      card?.querySelector(usable),
      this.zone.chooseFiles,
    ];
    (candidates.find((candidate) => candidate?.isConnected) as HTMLElement).focus({ preventScroll: true });
  }
}
