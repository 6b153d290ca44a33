// Reads the home page's form: in the browser before Send, and on the server for a browser without JavaScript.
import { readDays } from './days.js';
import { isWithinDomains } from './domains.js';
import type { Texts } from './locales/texts.js';
import { readAddresses } from './mail-addresses.js';
import type { Field, TransferOptions } from './wire.js';

/** The form's controls, in the order of the page. Each has the name of the option that it sets. */
export const SEND_FIELDS = [
  'encrypt',
  'mailTo',
  'message',
  'password',
  'title',
  'senderName',
  'senderEmail',
  'notifySender',
  'keepDays',
  'maxDownloads',
  'private',
] as const;

export type SendField = (typeof SEND_FIELDS)[number];

/** As typed. A checkbox that is not ticked is empty or absent. */
export type SendValues = Partial<Record<SendField, string>>;

export type Mistakes = Partial<Record<SendField, string>>;

/** These concern other people's access, which a private transfer does not give. */
export const SHARING_FIELDS: readonly SendField[] = ['mailTo', 'notifySender', 'maxDownloads', 'password'];

/** Whether a field has no effect, given the others. The service cannot mail a link whose key it does not have. */
export function isMoot(name: SendField, values: SendValues): boolean {
  return Boolean((values.private && SHARING_FIELDS.includes(name)) || (values.encrypt && name === 'mailTo'));
}

/** What the server would refuse. */
export interface SendRules {
  maxRecipients: number;
  /** Mail goes only to these domains. Empty: to any. */
  mailDomains: readonly string[];
  maxLengths: Partial<Record<SendField, number>>;
  highestDownloadLimit: number;
  requirePassword?: boolean;
  /** A signed-in sender's address, for which the form has no field. */
  ownAddress?: string;
}

const MAX_QUOTED = 3;

function quoted(t: Texts, texts: string[]): string {
  return t.list(texts.slice(0, MAX_QUOTED).map((text) => (text.length > 60 ? `${text.slice(0, 60)}…` : text)));
}

function checkAddresses(typed: string, { mailDomains }: SendRules, t: Texts, anyDomain = false): string | undefined {
  const { valid, invalid } = readAddresses(typed);
  if (valid.length === 0 && invalid.length === 0) invalid.push(typed.trim());
  if (invalid.length > 0) return t.say('home.badAddress', { addresses: quoted(t, invalid) });
  if (anyDomain || mailDomains.length === 0) return undefined;
  const elsewhere = valid.filter((address) => !isWithinDomains(address.split('@')[1] ?? '', mailDomains));
  if (elsewhere.length === 0) return undefined;
  return t.say('home.otherDomain', { domains: t.list(mailDomains), addresses: quoted(t, elsewhere) });
}

/** Also takes the digits of Arabic, Persian and East Asian keyboards. */
function readWholeNumber(typed: string): number | undefined {
  const digits = typed
    .normalize('NFKC')
    .trim()
    .replace(/[\u0660-\u0669\u06f0-\u06f9]/g, (digit) => String(digit.charCodeAt(0) % 16));
  return /^\d+$/.test(digits) ? Number(digits) : undefined;
}

function mistakeIn(name: SendField, values: SendValues, rules: SendRules, t: Texts): string | undefined {
  const typed = values[name] ?? '';
  const maxLength = rules.maxLengths[name] ?? Infinity;
  if (typed.length > maxLength) return t.say('home.tooLong', { length: typed.length, limit: maxLength });
  // A phone's keyboard adds a space that nobody sees, and the recipient would never guess it.
  if (name === 'password' && typed !== typed.trim()) return t.say('home.passwordSpace');
  if (name === 'password' && !typed && rules.requirePassword && !values.private) return t.say('home.passwordNeeded');
  if (name === 'senderEmail' && rules.ownAddress !== undefined) return undefined;
  if (!typed.trim()) return name === 'senderEmail' && values.notifySender ? t.say('home.addressNeeded') : undefined;
  switch (name) {
    case 'mailTo':
      return readAddresses(typed).valid.length > rules.maxRecipients
        ? t.say('home.tooManyRecipients', { limit: rules.maxRecipients })
        : checkAddresses(typed, rules, t);
    case 'senderEmail':
      // The domains matter only if mail is to go to this address.
      return readAddresses(typed).valid.length > 1
        ? t.say('home.oneAddress')
        : checkAddresses(typed, rules, t, !values.notifySender);
    case 'maxDownloads': {
      const limit = readWholeNumber(typed) ?? 0;
      return limit >= 1 && limit <= rules.highestDownloadLimit ? undefined : t.say('home.badLimit');
    }
    default:
      return undefined;
  }
}

function valuesInEffect(values: SendValues): SendValues {
  const names = SEND_FIELDS.filter((name) => !isMoot(name, values));
  // A posted form has two characters for each line break.
  return Object.fromEntries(names.map((name) => [name, values[name]?.replaceAll('\r\n', '\n')]));
}

/** What is wrong with each field, in the sender's language. */
export function findMistakes(typed: SendValues, rules: SendRules, t: Texts): Mistakes {
  const values = valuesInEffect(typed);
  const found = SEND_FIELDS.map((name) => [name, mistakeIn(name, values, rules, t)] as const);
  return Object.fromEntries(found.filter(([, mistake]) => mistake !== undefined));
}

/** The transfer's options, from values that have no mistakes. */
export function optionsOf(typed: SendValues): TransferOptions & { mailTo?: string[] } {
  const values = valuesInEffect(typed);
  const text = (name: SendField): string | undefined => values[name]?.trim() || undefined;
  const recipients = readAddresses(values.mailTo ?? '').valid;
  return {
    mailTo: recipients.length > 0 ? recipients : undefined,
    title: text('title'),
    message: text('message'),
    senderName: text('senderName'),
    senderEmail: readAddresses(values.senderEmail ?? '').valid[0],
    notifySender: values.notifySender ? true : undefined,
    keepDays: readDays(values.keepDays ?? ''),
    maxDownloads: readWholeNumber(values.maxDownloads ?? ''),
    password: text('password'),
    private: values.private ? true : undefined,
    // With this the server refuses files that are not encrypted.
    encrypted: values.encrypt ? true : undefined,
  };
}

/**
 * What the transfer is made with. The recipients go in SOFT's field, so that a mail that cannot go out, as past the hourly
 * limit, is reported beside the link. The option `mailTo` would refuse the link.
 */
export function submissionOf(values: SendValues, language: string): { fields: Field[]; options: TransferOptions } {
  const { mailTo = [], ...options } = optionsOf(values);
  return { fields: mailTo.map((address) => ['_soft_mail_sendto', address]), options: { ...options, language } };
}

/** Whether a link would be used up before each of its recipients has had a turn. */
export function hasTooFewDownloads(recipients: number, downloadsLeft: number | undefined): boolean {
  return !!downloadsLeft && recipients > downloadsLeft;
}

/** Who can download from a link. */
export interface Access {
  hasPassword?: boolean;
  maxDownloads?: number;
  private?: boolean;
  insideOnly?: boolean;
  encrypted?: boolean;
}

export function accessOf(options: TransferOptions): Access {
  const { password, maxDownloads, encrypted } = options;
  return { hasPassword: !!password, maxDownloads, private: options.private, encrypted };
}

/** A short text for each thing that protects a link, or one that says that nothing does. */
export function describeAccess(t: Texts, access: Access): string[] {
  const encrypted = access.encrypted ? [t.say('site.encrypted')] : [];
  if (access.private) return [...encrypted, t.say('home.onlyYou')];
  const texts = [];
  if (access.hasPassword) texts.push(t.say('home.needsPassword'));
  if (access.insideOnly) texts.push(t.say('home.insideOnly'));
  if (texts.length === 0) texts.push(t.say('home.anyone'));
  if (access.maxDownloads) texts.push(t.say('home.limitedTo', { count: access.maxDownloads }));
  return [...encrypted, ...texts];
}
