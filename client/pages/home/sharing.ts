// The controls with which a sender passes a link on.
import { copyOnClick } from '../common/copy.js';
import { make, type Child } from '../common/dom.js';
import { mailtoOf } from '../common/mailto.js';
import { t } from '../common/texts.js';
import { plainButton } from './cards.js';

export function linkRow(pageUrl: string, kind: 'link' | 'earlyLink' | 'placeholder' = 'link'): HTMLElement {
  // A new tab, because leaving this page would stop its other uploads.
  const link = make('a', { href: pageUrl, target: '_blank', dir: 'ltr' }, pageUrl);
  link.dataset[kind] = '';
  const copy = make('button', { type: 'button', className: 'button' }, t.say('home.copy'));
  copyOnClick(copy, pageUrl);
  return make('div', { className: 'link-row' }, link, copy);
}

export function passwordRow(password: string): HTMLElement {
  const copy = make('button', { type: 'button', className: 'button plain' }, t.say('home.copyPassword'));
  copyOnClick(copy, password);
  return make(
    'div',
    { className: 'password-row' },
    make(
      'p',
      {},
      make('span', { className: 'quiet' }, t.say('home.password')),
      ' ',
      make('code', { dir: 'auto' }, password),
    ),
    copy,
    make('p', { className: 'hint' }, t.say('home.passwordHint')),
  );
}

/** The device's share sheet. The sender's mail program stands in for that, and for mail that the service cannot send. */
export function shareButtons(pageUrl: string, name: string, isEncrypted = false): Child[] {
  const canShare = typeof navigator.share === 'function';
  // It also rejects when the sender closes the sheet.
  const share = (): unknown => navigator.share({ title: name, url: pageUrl }).catch(() => undefined);
  const mail = { className: 'button plain', href: mailtoOf(name, pageUrl), target: '_blank' };
  return [
    canShare && plainButton(t.say('home.share'), share),
    (!canShare || isEncrypted) && make('a', mail, t.say(isEncrypted ? 'encryption.ownMail' : 'home.share')),
  ];
}

/** A button, and the frame that it shows the code in. */
export function qrCodeToggle(pageUrl: string): { button: HTMLElement; frame: HTMLElement } {
  const frame = make('div', { className: 'qr-code', hidden: true });
  const button = plainButton(t.say('home.qrCode'), async () => {
    frame.hidden = !frame.hidden;
    button.ariaExpanded = String(!frame.hidden);
    if (frame.hidden) return;
    const loaded = await import('./qr-code.js').catch(() => undefined);
    frame.replaceChildren(loaded ? loaded.qrCodeOf(pageUrl) : t.say('home.qrCodeFailed'));
  });
  button.ariaExpanded = 'false';
  return { button, frame };
}
