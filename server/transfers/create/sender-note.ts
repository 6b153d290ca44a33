// What the sender tells the recipient: a title, a message, and who they are.
import { Refusal } from '../../../shared/errors.js';
import { withoutUnprintable } from '../../../shared/printable.js';
import type { TransferOptions } from '../../../shared/wire.js';
import type { TransferRow } from '../../db/tables.js';
import type { Profile } from '../../limits/sender.js';
import { quote } from '../../support/quote.js';
import { senderAddressOf } from '../mail.js';

export type SenderNote = Pick<
  TransferRow,
  'title' | 'message' | 'senderName' | 'senderEmail' | 'verified' | 'notifySender' | 'language'
>;

const LINE_BREAK = /\r\n?|[\u0085\u2028\u2029]/g;

export function asParagraphs(text = ''): string | null {
  return withoutUnprintable(text.replace(LINE_BREAK, '\n')).trim() || null;
}

export function asOneLine(text: string | undefined): string | null {
  return asParagraphs(text)?.replace(/[ \t\n]+/g, ' ') ?? null;
}

/** Takes `de`, `pt-BR`, and `de_DE.UTF-8` as a shell's LANG has it. */
export function languageTagOf(text = ''): string | null {
  const tag = text
    .trim()
    .replace(/[.@].*/s, '')
    .replaceAll('_', '-');
  if (tag === '') return null;
  if (/^[a-z]{2,3}(-[a-z\d]{2,8})*$/i.test(tag)) return tag;
  throw new Refusal('invalid_option', `"language" must be a language tag such as en or pt-BR, not ${quote(text)}.`);
}

/** A signed-in sender's own name and address take the place of any that were typed. */
export function senderNoteOf(options: TransferOptions, profile?: Profile): SenderNote {
  const typedEmail = asOneLine(options.senderEmail);
  return {
    title: asOneLine(options.title),
    message: asParagraphs(options.message),
    senderName: profile?.name ?? asOneLine(options.senderName),
    senderEmail: profile?.email ?? (typedEmail === null ? null : senderAddressOf(typedEmail)),
    verified: profile ? (profile.email === null ? 'name' : 'both') : null,
    notifySender: Number(options.notifySender ?? false),
    language: languageTagOf(options.language),
  };
}
