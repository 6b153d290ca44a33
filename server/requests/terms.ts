// Reads what an owner asks of a request into its columns.
import type { Refusal } from '../../shared/errors.js';
import type { FileRequestChange } from '../../shared/wire-requests.js';
import type { RequestRow } from '../db/tables.js';
import type { Sender } from '../limits/sender.js';
import type { Settings } from '../settings/declarations.js';
import { fileTypes } from '../settings/kinds.js';
import { invalidOption } from '../support/invalid-option.js';
import { quote } from '../support/quote.js';
import { messageOf } from '../support/system-errors.js';
import { DAY, daysAfter, parseIsoTime } from '../support/time.js';
import { checkKeepDays } from '../transfers/create/plan.js';
import { asOneLine, asParagraphs, languageTagOf } from '../transfers/create/sender-note.js';
import { obstacleToNotices, senderAddressOf } from '../transfers/mail.js';

const LONGEST_LIFE_MS = 36_500 * DAY;

export const NO_TERMS = {
  note: null,
  passwordHash: null,
  expiresAt: null,
  maxUses: null,
  maxFiles: null,
  maxFileSize: null,
  maxTransferSize: null,
  maxTotalSize: null,
  allowedTypes: null,
  keepMs: null,
  notifyEmail: null,
  language: null,
} satisfies Partial<RequestRow>;

export type Terms = Partial<Pick<RequestRow, keyof typeof NO_TERMS | 'title'>>;

function refuse(option: keyof FileRequestChange, why: string, extras: Refusal['extras'] = {}): never {
  throw invalidOption(option, why, extras);
}

function expiryOf(text: string): number {
  const time = parseIsoTime(text);
  if (time === undefined || time > Date.now() + LONGEST_LIFE_MS) {
    refuse('expiresAt', `it must be a time such as 2030-03-01T14:05:00Z within 100 years, not ${quote(text)}`);
  }
  return time > Date.now() ? time : refuse('expiresAt', 'that time has passed', { reason: 'past' });
}

function typesOf(items: string[]): string | null {
  try {
    return fileTypes.parse(items.join()).join() || null;
  } catch (error) {
    return refuse('allowedTypes', messageOf(error), { reason: 'types' });
  }
}

function notifyEmailOf(settings: Settings, typed: string): string {
  const address = senderAddressOf(typed, 'notifyEmail');
  const obstacle = obstacleToNotices(settings, address);
  return obstacle ? refuse('notifyEmail', obstacle.why, obstacle.extras) : address;
}

function keepMsOf(sender: Sender, days: number): number {
  checkKeepDays(sender, days);
  return daysAfter(0, days);
}

/** Refuses a request, as it would be stored, whose terms do not go together. */
export function checkConsistent({ keyDigest, allowedTypes }: RequestRow): void {
  if (keyDigest === null || allowedTypes === null) return;
  refuse('allowedTypes', 'the service cannot see the types of encrypted files');
}

/** Undefined, which leaves a column alone, and null, which clears it, pass as they are. */
function ifGiven<Given, Read>(value: Given | null | undefined, read: (given: Given) => Read): Read | null | undefined {
  return value === null || value === undefined ? (value as null | undefined) : read(value);
}

/** Only the columns that the change names. The password is for the caller to hash. */
export function termsOf(settings: Settings, sender: Sender, change: FileRequestChange): Terms {
  const { title, maxUses, maxFiles, maxFileSize, maxTransferSize, maxTotalSize } = change;
  const terms: Terms = {
    ...{ maxUses, maxFiles, maxFileSize, maxTransferSize, maxTotalSize },
    title: title === undefined ? title : (asOneLine(title) ?? refuse('title', 'it is blank', { reason: 'blank' })),
    note: ifGiven(change.note, asParagraphs),
    expiresAt: ifGiven(change.expiresAt, expiryOf),
    allowedTypes: ifGiven(change.allowedTypes, typesOf),
    keepMs: ifGiven(change.keepDays, (days) => keepMsOf(sender, days)),
    notifyEmail: ifGiven(change.notifyEmail, (typed) => notifyEmailOf(settings, typed)),
    language: ifGiven(change.language, languageTagOf),
  };
  return Object.fromEntries(Object.entries(terms).filter(([, value]) => value !== undefined));
}
