// The link, and what else its sender should know.
import type { Transfer } from '../../../engine/index.js';
import { h, show, write } from '../../ui/dom.js';
import { anchor, ShareRow } from '../../ui/share-row.js';
import type { LayoutHost } from '../layout.js';

export class Result {
  readonly element: HTMLElement;
  readonly #share: ShareRow;
  readonly #expiry = h('span', 'expiry');
  readonly #page: HTMLAnchorElement;
  readonly #delete: HTMLAnchorElement;
  readonly #mail = h('p', 'mail');

  constructor(
    readonly transfer: Transfer,
    readonly url: string,
    readonly host: LayoutHost,
  ) {
    this.#share = new ShareRow('link', url, host);
    this.#page = anchor('page-link', transfer.pageUrl);
    this.#page.hidden = url === transfer.pageUrl;
    this.#delete = anchor('delete-link', transfer.deleteUrl);
    const about = h('p', '', { class: 'about' }, this.#expiry, this.#page, this.#delete);
    this.element = h('div', 'result', {}, this.#share.element, about, this.#mail);
  }

  update(): void {
    const { words } = this.host;
    const { expiresAt, permanent, mail } = this.transfer;
    this.#share.update();
    show(this.#expiry, permanent ? '' : words.say('expires', { date: words.date(expiresAt) }));
    write(this.#page, words.say('pageLink'));
    write(this.#delete, words.say('deleteLink'));
    const mailed = mail?.queued.length && words.say('mailed', { names: mail.queued.join(', ') });
    const problem = mail?.problem && words.say('notMailed', { reason: words.mailCause(mail.cause) ?? mail.problem });
    show(this.#mail, [mailed, problem].filter(Boolean).join(' '));
  }
}
