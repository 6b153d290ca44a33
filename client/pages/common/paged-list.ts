import { MAX_SEARCH_LENGTH } from '../../../shared/labels.js';
import type { Call } from './api.js';
import { make, messageOf, type Child } from './dom.js';
import { t } from './texts.js';

const TYPING_MS = 200;
const PAGE_SIZE = 25;

export interface Source<Item> {
  call: Call;
  route: string;
  pageSize?: number;
  /** More parameters, given what is searched for. */
  query?: (text: string) => Record<string, string>;
  /** The name of the list in the API's answer. */
  key: string;
  draw: (item: Item) => HTMLLIElement;
  /** What to say when there is nothing. */
  empty: string;
}

/** A row of such a list: a title, facts below it, and buttons at its side. */
export function listRow(title: Child[], facts: (Child | Child[])[], buttons: Child[] = []): HTMLLIElement {
  const spans = facts.filter(Boolean).map((fact) => make('span', {}, ...[fact].flat()));
  const about = make(
    'div',
    { className: 'name' },
    make('div', { className: 'title' }, ...title),
    make('div', { className: 'facts quiet small' }, ...spans),
  );
  return make('li', {}, about, make('div', { className: 'buttons' }, ...buttons));
}

/** A list from the API at the end of `section`, with a button for more, and the section's search box if it has one. */
export class PagedList<Item> {
  private readonly list = make('ul', { className: 'rows' });
  private readonly status = make('p', { className: 'quiet status', role: 'status', tabIndex: -1 });
  private readonly more = make('button', { className: 'button plain', hidden: true }, t.say('site.showMore'));
  private readonly search: HTMLInputElement | null;
  private next: string | undefined;
  private turn = 0;

  constructor(
    section: HTMLElement,
    private readonly source: Source<Item>,
  ) {
    section.append(this.list, this.status, this.more);
    this.more.addEventListener('click', () => void this.load(this.next));
    this.search = section.querySelector('input[type=search]');
    this.search?.form?.addEventListener('submit', (event) => event.preventDefault());
    let timer: number | undefined;
    this.search?.form?.addEventListener('input', () => {
      clearTimeout(timer);
      timer = window.setTimeout(() => void this.load(), TYPING_MS);
    });
  }

  /** Starts from the top, or adds the page that follows `after`. */
  async load(after?: string): Promise<void> {
    const turn = ++this.turn;
    try {
      const { items, next } = await this.fetchPage(turn, after);
      if (turn !== this.turn) return;
      if (after === undefined) this.list.replaceChildren();
      this.list.append(...items.map(this.source.draw));
      this.next = next;
      this.more.hidden = next === undefined;
      this.say(
        this.list.children.length > 0
          ? ''
          : this.search?.value.trim()
            ? t.say('site.nothingMatches')
            : this.source.empty,
      );
    } catch (error) {
      if (turn === this.turn) this.say(messageOf(error), true);
    }
  }

  say(text: string, isProblem = false): void {
    this.status.textContent = text;
    this.status.classList.toggle('problem', isProblem);
  }

  /** Takes a row out, or puts `successor` in its place, and keeps the keyboard's place. */
  remove(row: HTMLElement, news: string, successor?: HTMLElement): void {
    const neighbour = (row.nextElementSibling ?? row.previousElementSibling)?.querySelector('button');
    row.replaceWith(...(successor ? [successor] : []));
    this.say(news);
    (neighbour ?? this.status).focus();
  }

  /** Without the key that follows the `#` of a pasted link, which the service must never get. */
  private get searchText(): string {
    const typed = this.search?.value ?? '';
    return typed.replace(/(\/[\w-]{16,}\S*?)#.*|AGE-SECRET-KEY-\S*/gi, '$1').slice(0, MAX_SEARCH_LENGTH);
  }

  /** A long search answers with empty pages until it finds something. */
  private async fetchPage(turn: number, after = ''): Promise<{ items: Item[]; next: string | undefined }> {
    const { call, route, key } = this.source;
    const text = this.searchText;
    const query = new URLSearchParams({
      ...this.source.query?.(text),
      ...Object.fromEntries(
        Array.from(this.search?.form?.querySelectorAll('select') ?? [], ({ name, value }) => [name, value]),
      ),
      q: text,
      limit: String(this.source.pageSize ?? PAGE_SIZE),
      after,
    });
    const page = await call<Record<string, Item[]> & { next?: string }>('GET', `${route}?${query.toString()}`);
    const { [key]: items = [], next } = page;
    return items.length === 0 && next && turn === this.turn ? this.fetchPage(turn, next) : { items, next };
  }
}
