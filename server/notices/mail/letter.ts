// What a mail says, apart from how its text part and its HTML part show it. It never holds the form's fields, the
// password or the delete link.
import { countOfFiles } from '../../../shared/encrypted.js';
import { NEVER } from '../../../shared/expiry.js';
import type { Texts } from '../../../shared/locales/texts.js';
import type { TransferRow } from '../../db/tables.js';
import { userOf } from '../../limits/sender.js';
import { PAGE_PATHS } from '../../pages/layout.js';
import { linksOf, shownAddressOf } from '../../transfers/view.js';
import { asSubject } from './subject.js';

export const MAX_LISTED_FILES = 20;

export interface Topic {
  row: TransferRow;
  /** The transfer's first files. */
  entries: readonly { path: string; size: number }[];
  t: Texts;
  publicUrl: string;
  /** The service has no My files page. */
  withoutPages?: boolean;
}

export interface Letter {
  subject: string;
  heading: string;
  /** The first sentence. */
  opening: string;
  /** The direct download, which only a recipient's mail has. */
  url?: string;
  button?: { label: string; url: string };
  /** The sender of a token or a host application is known to the service, but their name is only typed. */
  sender?: { name: string | null; address: string | null; standing: 'verified' | 'known' | 'unverified' };
  /** The sender's address, also where it is not shown. */
  replyTo?: string | null;
  title: string | null;
  message: string | null;
  /** The number and size of all the files. Absent where the mail is not about files. */
  total?: string;
  files: Topic['entries'];
  /** How many of the files are not listed. */
  unlisted: number;
  /** When the link ends, if it does. */
  expiresAt?: number;
  /** What else holds for the link, a sentence each. */
  terms: string[];
  /** Why the reader gets this mail. */
  explanation: string;
}

/** A password protects the files' names too, and the entries of an encrypted transfer have only numbers. */
export function contentsOf({
  row,
  entries,
  t,
}: Topic): Pick<Letter, 'title' | 'total' | 'files' | 'unlisted' | 'expiresAt'> {
  const isOpen = row.passwordHash === null && !row.encrypted;
  return {
    title: row.title,
    total: t.say('mail.total', { count: countOfFiles(row.fileCount, row.encrypted), size: t.size(row.size) }),
    files: isOpen ? entries : [],
    unlisted: isOpen ? row.fileCount - entries.length : 0,
    expiresAt: row.expiresAt === NEVER ? undefined : row.expiresAt,
  };
}

export function myFilesButtonOf({ t, publicUrl, withoutPages }: Topic): Letter['button'] {
  return withoutPages ? undefined : { label: t.say('mail.openMyFiles'), url: `${publicUrl}/${PAGE_PATHS.myFiles}` };
}

/** What to call the transfer in a subject, if it has a name that may be shown. */
function nameOf({ title, label, fileCount, passwordHash }: TransferRow): string | undefined {
  return title ?? (fileCount === 1 && passwordHash === null ? label : undefined);
}

function termsOf({ row, t }: Topic): string[] {
  const terms = [
    row.maxDownloads !== null && t.say('mail.limit', { count: row.maxDownloads }),
    row.passwordHash !== null && t.say('mail.password'),
    row.insideOnly === 1 && t.say('mail.insideOnly'),
  ];
  return terms.filter((term) => term !== false);
}

function defaultSubjectOf({ row, t }: Topic): string {
  const [sender, name] = [row.senderName, nameOf(row)];
  if (sender === null) return t.say('mail.defaultSubject');
  return name ? t.say('mail.sentNamed', { sender, name }) : t.say('mail.sentFiles', { sender, count: row.fileCount });
}

/** Of a sender whose name no sign-in has verified. */
export function standingOf(owner: string): 'known' | 'unverified' {
  return userOf(owner) === undefined ? 'unverified' : 'known';
}

function linkLetter(topic: Topic, subject: string | undefined): Letter {
  const { row, t, publicUrl } = topic;
  const { senderName: name, fileCount: count, title, message } = row;
  const address = shownAddressOf(row);
  const standing = row.verified ? 'verified' : standingOf(row.owner);
  const { url, pageUrl } = linksOf(row, publicUrl);
  const hasOwnWords = [name, address, title, message].some((text) => text !== null);
  return {
    ...contentsOf(topic),
    subject: subject ?? asSubject(defaultSubjectOf(topic)),
    heading: name === null ? t.say('mail.filesForYou', { count }) : t.say('mail.sentFiles', { sender: name, count }),
    opening: t.say('mail.ready', { count, size: t.size(row.size) }),
    url,
    button: { label: t.say('mail.getFiles', { count }), url: pageUrl },
    sender: hasOwnWords ? { name, address, standing } : undefined,
    replyTo: row.senderEmail,
    message,
    terms: termsOf(topic),
    explanation: t.say('mail.whyLink'),
  };
}

/** It has neither the link nor the message: the address is unconfirmed, and may be mistyped or someone else's. */
function noticeLetter(given: Topic, kind: 'download' | 'reminder'): Letter {
  // A notice is in the service's own voice, so it leaves out the title of a sender who is not signed in.
  const topic = userOf(given.row.owner) === undefined ? { ...given, row: { ...given.row, title: null } } : given;
  const { row, t } = topic;
  const heading = t.say(`mail.${kind}Heading`, { count: countOfFiles(row.fileCount, row.encrypted) });
  const name = nameOf(row);
  return {
    ...contentsOf(topic),
    subject: asSubject(name ? t.say('mail.noticeSubject', { heading, name }) : heading),
    heading,
    opening: t.say(`mail.${kind}Opening`, { date: t.date(row.createdAt, 'UTC') }),
    button: myFilesButtonOf(topic),
    message: null,
    terms: row.maxDownloads === null ? [] : [t.say('mail.limit', { count: row.maxDownloads })],
    explanation: t.say('mail.whyNotice'),
  };
}

export function letterOf(kind: 'link' | 'download' | 'reminder', subject: string | undefined, topic: Topic): Letter {
  return kind === 'link' ? linkLetter(topic, subject) : noticeLetter(topic, kind);
}
