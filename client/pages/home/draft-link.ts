// A sending's link from the press of Send until its files have arrived. It stays the same through Edit and reloads.
import { make } from '../common/dom.js';
import { call } from '../common/owner-api.js';
import { t } from '../common/texts.js';
import { newKey, type EarlyLinkDraft } from './drafts.js';
import { linkRow } from './sharing.js';

const CANCEL = { tries: 30, everyMs: 10_000 };

export const linkChangedNote = (): HTMLElement =>
  make('p', { className: 'problem', role: 'alert' }, t.say('earlyLink.changed'));

/** If no try gets through, the server ends the link once it has been idle. */
function cancelOnServer(key: string, triesLeft = CANCEL.tries): void {
  call('POST', 'earlyLinks/cancel', { key }).catch(() => {
    if (triesLeft > 1) setTimeout(() => cancelOnServer(key, triesLeft - 1), CANCEL.everyMs);
  });
}

export class DraftLink {
  /** Goes with its sending, between the form and the list. */
  readonly element = make('div', { className: 'early-link', hidden: true });
  private readonly notice = make('p', { role: 'status' });

  constructor(readonly saved: EarlyLinkDraft = {}) {
    this.draw();
    this.showNotice('stillValid');
  }

  /** The link that is on show. */
  get pageUrl(): string | undefined {
    return this.saved.key && this.saved.pageUrl;
  }

  /** Whether the sender may have passed on a link that is not this one. */
  hasShownOtherThan(pageUrl: string): boolean {
    return !!this.saved.hasChanged || (this.saved.pageUrl ?? pageUrl) !== pageUrl;
  }

  /** Gives the key to reserve it under, and makes room for it, so that no button moves when it comes. */
  expect(): string {
    if (!this.saved.key) {
      this.saved.key = newKey();
      this.saved.hasChanged ||= !!this.saved.pageUrl;
      this.saved.pageUrl = undefined;
      this.draw();
    }
    return this.saved.key;
  }

  show(pageUrl: string): void {
    if (pageUrl === this.saved.pageUrl) return;
    Object.assign(this.saved, { hasChanged: this.hasShownOtherThan(pageUrl), pageUrl });
    this.draw();
  }

  showNotice(name: 'keepOpen' | 'stillValid' | 'nowPrivate'): void {
    const text = t.say(`earlyLink.${name}`);
    // A screen reader would announce the same text again.
    if (this.notice.textContent !== text) this.notice.textContent = text;
  }

  /** Tells its recipients that nothing will come. */
  end(): void {
    const { key } = this.saved;
    if (key) cancelOnServer(key);
    this.saved.key = undefined;
    this.draw();
  }

  private draw(): void {
    const { key, pageUrl, hasChanged } = this.saved;
    this.element.hidden = !key;
    this.element.classList.toggle('awaited', !pageUrl);
    if (!key) return this.element.replaceChildren();
    const row = pageUrl ? linkRow(pageUrl, 'earlyLink') : linkRow('…', 'placeholder');
    this.element.replaceChildren(...(hasChanged ? [linkChangedNote()] : []), row, this.notice);
  }
}
