// What My files can do with an encrypted transfer depends on whether this browser has its key.
import type { OwnTransfer } from '../../../shared/wire-lists.js';
import { make } from '../common/dom.js';
import { forgetOldLinkKeys, linkKey } from '../common/link-keys.js';
import { mailtoOf } from '../common/mailto.js';
import { t } from '../common/texts.js';

forgetOldLinkKeys();

export interface SealedView {
  name: string;
  /** The key with its `#`, or empty if this browser lacks it. */
  fragment: string;
}

export function sealedView({ id, expiresAt }: OwnTransfer): SealedView {
  const stored = linkKey(id);
  const key = stored.read();
  if (!key) return { name: t.say('encryption.heading'), fragment: '' };
  if (key.expiresAt !== expiresAt) stored.write({ ...key, expiresAt });
  return { name: key.name, fragment: `#${key.identity}` };
}

export function ownMailButton(name: string, link: string): HTMLElement {
  const text = t.say('myFiles.mailLink');
  const ariaLabel = `${text} ${t.say('myFiles.linkTo', { name })}`;
  return make('a', { className: 'button plain', href: mailtoOf(name, link), target: '_blank', ariaLabel }, text);
}
