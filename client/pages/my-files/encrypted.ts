// What My files can do with an encrypted transfer depends on whether this browser has its key.
import type { OwnTransfer } from '../../../shared/wire-lists.js';
import { make } from '../common/dom.js';
import { forgetOldLinkKeys, linkKey, linkKeyIds } from '../common/link-keys.js';
import { mailtoOf } from '../common/mailto.js';
import { t } from '../common/texts.js';

/** As many as fit in an address. */
const MAX_IDS = 50;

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

/** The ids of the links whose names have all these words. Only this browser knows those names, so it does this search. */
export function encryptedLinksNamed(text: string): string[] {
  const fold = (typed: string): string => typed.normalize('NFKC').toLowerCase();
  const words = fold(text).match(/\S+/g);
  if (!words) return [];
  const hasAll = (name = ''): boolean => words.every((word) => fold(name).includes(word));
  return linkKeyIds()
    .filter((id) => hasAll(linkKey(id).read()?.name))
    .slice(0, MAX_IDS);
}

export function ownMailButton(name: string, link: string): HTMLElement {
  const text = t.say('myFiles.mailLink');
  const ariaLabel = `${text} ${t.say('myFiles.linkTo', { name })}`;
  return make('a', { className: 'button plain', href: mailtoOf(name, link), target: '_blank', ariaLabel }, text);
}
