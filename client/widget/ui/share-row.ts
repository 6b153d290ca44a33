// A link, with the button that copies it.
import type { Words } from '../text/words.js';
import { button, h, write } from './dom.js';
import type { View } from './view.js';

const COPIED_MS = 2500;

/** Plain http has no `navigator.clipboard`, and a frame may be refused it. `execCommand` works in both cases. */
async function copyText(text: string, page: Document): Promise<boolean> {
  try {
    await (page.defaultView ?? window).navigator.clipboard.writeText(text);
    return true;
  } catch {
    const fill = (event: ClipboardEvent): void => {
      event.clipboardData?.setData('text/plain', text);
      event.preventDefault();
    };
    page.addEventListener('copy', fill, true);
    const copied = page.execCommand('copy');
    page.removeEventListener('copy', fill, true);
    return copied;
  }
}

/** A new tab, because leaving this page would end its other uploads. */
export const anchor = (names: string, href: string): HTMLAnchorElement =>
  h('a', names, { href, target: '_blank', rel: 'noopener noreferrer' });

export class ShareRow {
  readonly element: HTMLElement;
  readonly #copy: HTMLButtonElement;
  #copiedUntil = 0;

  constructor(
    part: string,
    url: string,
    readonly host: { readonly words: Words; readonly view: View; redraw(): void },
  ) {
    const link = anchor(part, url);
    link.dir = 'ltr';
    link.append(url);
    const copy = async (): Promise<void> => {
      // The link is selected, so that it can be copied by hand if the browser refuses.
      const page = link.ownerDocument;
      page.getSelection()?.selectAllChildren(link);
      if (!(await copyText(url, page))) return;
      page.getSelection()?.removeAllRanges();
      this.#copy.focus();
      this.#copiedUntil = Date.now() + COPIED_MS;
      setTimeout(() => host.redraw(), COPIED_MS + 50);
      host.view.announce(host.words.say('copied'));
    };
    this.#copy = button('primary copy', () => void copy());
    this.element = h('div', '', { class: 'share' }, link, this.#copy);
  }

  update(): void {
    write(this.#copy, this.host.words.say(Date.now() < this.#copiedUntil ? 'copied' : 'copy'));
  }
}
