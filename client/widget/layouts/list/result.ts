// The link, and what else its sender should know.
import type { Transfer } from '../../../engine/index.js';
import { button, h, show, write } from '../../ui/dom.js';
import type { LayoutHost } from '../layout.js';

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
const anchor = (names: string, href: string): HTMLAnchorElement =>
  h('a', names, { href, target: '_blank', rel: 'noopener noreferrer' });

export class Result {
  readonly element: HTMLElement;
  readonly #copy: HTMLButtonElement;
  readonly #expiry = h('span', 'expiry');
  readonly #page: HTMLAnchorElement;
  readonly #delete: HTMLAnchorElement;
  readonly #mail = h('p', 'mail');
  #copiedUntil = 0;

  constructor(
    readonly transfer: Transfer,
    readonly url: string,
    readonly host: LayoutHost,
  ) {
    const link = anchor('link', url);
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
    this.#page = anchor('page-link', transfer.pageUrl);
    this.#page.hidden = url === transfer.pageUrl;
    this.#delete = anchor('delete-link', transfer.deleteUrl);
    const share = h('div', '', { class: 'share' }, link, this.#copy);
    const about = h('p', '', { class: 'about' }, this.#expiry, this.#page, this.#delete);
    this.element = h('div', 'result', {}, share, about, this.#mail);
  }

  update(): void {
    const { words } = this.host;
    const { expiresAt, permanent, mail } = this.transfer;
    write(this.#copy, words.say(Date.now() < this.#copiedUntil ? 'copied' : 'copy'));
    show(this.#expiry, permanent ? '' : words.say('expires', { date: words.date(expiresAt) }));
    write(this.#page, words.say('pageLink'));
    write(this.#delete, words.say('deleteLink'));
    const mailed = mail?.queued.length && words.say('mailed', { names: mail.queued.join(', ') });
    const problem = mail?.problem && words.say('notMailed', { reason: words.mailCause(mail.cause) ?? mail.problem });
    show(this.#mail, [mailed, problem].filter(Boolean).join(' '));
  }
}
