// Reads the options that SOFT itself had from a form's `_soft_*` fields.
import { readDays } from '../../../shared/days.js';
import { Refusal } from '../../../shared/errors.js';
import { isTokenName, softNameOf } from '../../../shared/soft-fields.js';
import type { Field } from '../../../shared/wire.js';

const SOFTS_OWN = [
  'keep_days',
  'mail_sendto',
  'mail_subject',
  'force_gov',
  'simple',
  'form_owner',
  'forward_url',
] as const;
type SoftName = (typeof SOFTS_OWN)[number];

export interface SoftOptions {
  keepDays: number | undefined;
  mailTo: string[];
  mailSubject: string | undefined;
  forceInside: boolean;
  simple: boolean | undefined;
  formOwner: string | undefined;
  forwardUrl: string | undefined;
}

/** Whether SOFT itself has this field, which then follows SOFT's lenient rules and not those of the API's options. */
export function isSoftsOwn(softName: string): boolean {
  return SOFTS_OWN.some((name) => name === softName);
}

export function withoutToken(fields: readonly Field[]): Field[] {
  return fields.filter(([name]) => !isTokenName(name));
}

/** `y` and `n` in the spellings that forms and links use. */
export function parseYesNo(text: string | undefined): boolean | undefined {
  if (/^(y|yes|1|true|on)$/i.test(text ?? '')) return true;
  return /^(n|no|0|false|off)$/i.test(text ?? '') ? false : undefined;
}

export function parseDays(text: string, fieldName: string): number {
  const days = readDays(text);
  if (days !== undefined) return days;
  throw new Refusal(
    'invalid_option',
    `${fieldName} must be a number of days above 0, such as 7 or 0.5, not "${text.slice(0, 50)}".`,
    { reason: 'days', option: 'keepDays', value: text.slice(0, 50) },
  );
}

/** Splits a form's fields into business data and SOFT's options. Of a repeated option, the last that is filled in counts. */
export function splitSoftFields(all: readonly Field[]): { fields: Field[]; soft: SoftOptions } {
  const filled = (name: SoftName): string[] =>
    all.flatMap(([fieldName, value]) => (softNameOf(fieldName) === name && value.trim() ? [value.trim()] : []));
  const last = (name: SoftName): string | undefined => filled(name).at(-1);
  const days = last('keep_days');
  return {
    fields: all.filter(([name]) => softNameOf(name) === undefined),
    soft: {
      keepDays: days === undefined ? undefined : parseDays(days, '_soft_keep_days'),
      mailTo: filled('mail_sendto'),
      mailSubject: last('mail_subject'),
      forceInside: Number(last('force_gov') ?? 0) !== 0,
      simple: parseYesNo(last('simple')),
      formOwner: last('form_owner'),
      forwardUrl: last('forward_url'),
    },
  };
}
