// The widget's value: the links that the page has set, followed by those that the widget has made.
import { unsigned } from '../../../shared/signed-urls.js';
import { EarlierLink } from './earlier-link.js';

const linksIn = (text: string): string[] => text.match(/\S+/g) ?? [];
const withoutSignatures = (text: string): string => linksIn(text).map(unsigned).join(' ');

interface ValueHost {
  readonly settings: EventTarget;
  readonly rules: { singleFile: boolean };
  /** The links of the files that were chosen during this visit. */
  readonly newLinks: string[];
  /** Cancels all uploads, and takes them off the screen. */
  clear(): void;
  redraw(): void;
}

export class FieldValue {
  /** A link that was set twice is in here twice, as the same object. */
  #earlier: EarlierLink[] = [];
  #given: string[] = [];
  /** The value that the page last set or was told of. */
  #known = '';
  #replacing = false;

  constructor(readonly host: ValueHost) {}

  /** The links that the page has set and the visitor has not removed, each once. */
  get earlier(): EarlierLink[] {
    return [...new Set(this.#earlier)];
  }

  /** The links that the page has set, including those that the visitor has removed. */
  get given(): string[] {
    return this.#given;
  }

  get text(): string {
    return this.linksWith(this.host.newLinks).join(' ');
  }

  /** A framework's binding writes back the value that it has just read, which must not cancel an upload. */
  set text(text: string) {
    if (withoutSignatures(text) === withoutSignatures(this.#known)) this.#takeSignatures(text);
    else this.replace(text);
  }

  attributeChanged(before: string | null, text: string): void {
    if (before && text && withoutSignatures(text) === withoutSignatures(before)) this.#takeSignatures(text);
    else this.text = text;
  }

  linksWith(newLinks: string[]): string[] {
    const added = newLinks.filter(Boolean);
    const isReplaced = added.length > 0 && this.host.rules.singleFile;
    return isReplaced ? added : [...this.#earlier.map(({ link }) => link), ...added];
  }

  removeEarlier(removed: EarlierLink[]): void {
    this.#earlier = this.#earlier.filter((link) => !removed.includes(link));
  }

  /** Clears the widget, and shows these links. No `change` fires, since the page itself asked for it. */
  replace(text: string): void {
    this.#given = linksIn(text);
    this.#show(this.#given);
    this.#replacing = true;
    this.host.clear();
    this.#known = this.text;
    this.#replacing = false;
  }

  /** Fires `input` and `change` if the value differs from what the page knows. */
  reportChange(): void {
    const { text } = this;
    if (this.#replacing || text === this.#known) return;
    this.#known = text;
    this.host.settings.dispatchEvent(new Event('input', { bubbles: true, composed: true }));
    this.host.settings.dispatchEvent(new Event('change', { bubbles: true }));
  }

  #show(links: string[]): void {
    const known = new Map(this.#earlier.map((earlier) => [earlier.link, earlier]));
    this.#earlier = links.map((link) => {
      const earlier = known.get(link) ?? new EarlierLink(link, () => this.host.redraw());
      known.set(link, earlier);
      return earlier;
    });
  }

  /** Takes the newer signatures of links that are already there. What the visitor has done stays. */
  #takeSignatures(text: string): void {
    if (linksIn(text).join(' ') === this.#known) return;
    const newer = new Map(linksIn(text).map((link) => [unsigned(link), link]));
    const renew = (link: string): string => newer.get(unsigned(link)) ?? link;
    this.#show(this.#earlier.map(({ link }) => renew(link)));
    this.#given = this.#given.map(renew);
    this.#known = linksIn(this.#known).map(renew).join(' ');
    this.host.redraw();
  }
}
