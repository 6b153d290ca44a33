// Decides what a new transfer's options mean, once for every way in.
import { MiB } from '../../../shared/chunks.js';
import { Refusal } from '../../../shared/errors.js';
import { formatSize } from '../../../shared/sizes.js';
import type { Field, TransferOptions } from '../../../shared/wire.js';
import { hasOwner, type Sender } from '../../limits/sender.js';
import type { Settings } from '../../settings/declarations.js';
import { invalidOption } from '../../support/invalid-option.js';
import { checkEncryptedPlan } from '../encryption.js';
import { checkForwardUrl } from '../forward.js';
import { obstacleToNotices, type MailRequest } from '../mail.js';
import { senderNoteOf, type SenderNote } from './sender-note.js';
import { splitSoftFields, type SoftOptions } from './soft-fields.js';

export const FIELD_LIMITS = { maxFields: 10_000, maxFieldsSize: MiB } as const;
const MAX_FORM_OWNER_LENGTH = 320;
const SHARING_OPTIONS = ['password', 'maxDownloads', 'mailTo', 'notifySender'] as const;

export interface TransferPlan {
  /** The form's fields, without the `_soft_*` ones. */
  fields: Field[];
  /** Infinity for a link that never expires. */
  keepDays: number;
  cacheSeconds: number;
  simple: boolean | undefined;
  insideOnly: boolean;
  private: boolean;
  encrypted: boolean;
  password: string | undefined;
  maxDownloads: number | undefined;
  formOwner: string | undefined;
  forwardUrl: string | undefined;
  mail: MailRequest | undefined;
  note: SenderNote;
}

function refuse(option: keyof TransferOptions, why: string, extras: Refusal['extras'] = {}): never {
  throw invalidOption(option, why, extras);
}

function checkFields(fields: readonly Field[]): void {
  const { maxFields, maxFieldsSize } = FIELD_LIMITS;
  if (fields.length > maxFields) {
    throw new Refusal('fields_too_large', `A transfer takes at most ${maxFields} fields.`, {
      reason: 'count',
      limit: maxFields,
    });
  }
  if (fields.flat().reduce((sum, text) => sum + Buffer.byteLength(text), 0) > maxFieldsSize) {
    const detail = `The fields together are larger than the limit of ${formatSize(maxFieldsSize)}.`;
    throw new Refusal('fields_too_large', detail, { reason: 'size', limit: maxFieldsSize });
  }
}

export function checkKeepDays({ limits }: Sender, days: number): void {
  if (days === Infinity && limits.permanentLinks) return;
  const limit = limits.maxKeepDays;
  if (days > limit) refuse('keepDays', `a link may last at most ${limit} days`, { reason: 'days_limit', limit });
}

function planKeepDays({ limits }: Sender, asked: number | undefined): number {
  if (asked === undefined && limits.permanentLinks) return Infinity;
  return Math.min(asked ?? limits.keepDays, limits.maxKeepDays);
}

function planMail(options: TransferOptions, soft: SoftOptions): MailRequest | undefined {
  const asked = [options.mailTo ?? []].flat().filter((text) => text.trim());
  const to = asked.length > 0 ? asked : soft.mailTo;
  if (to.length > 0) return { to, subject: options.mailSubject?.trim() || soft.mailSubject, strict: asked.length > 0 };
  return options.mailSubject?.trim() ? refuse('mailSubject', 'there is no "mailTo"') : undefined;
}

function planInsideOnly(settings: Settings, sender: Sender, asked: boolean | undefined, soft: SoftOptions): boolean {
  if (sender.inside) return asked ?? soft.forceInside;
  const rule = settings.outsideUploadsInsideOnly;
  if (asked === undefined || asked === rule) return rule;
  return refuse(
    'insideOnly',
    `an upload from outside the organisation's network is ${rule ? 'always' : 'never'} inside-only`,
  );
}

/** Refuses the options that only a link for others can have, whether they come with a private transfer or later. */
export function checkUnshared(asked: Partial<Record<(typeof SHARING_OPTIONS)[number], unknown>>): void {
  const option = SHARING_OPTIONS.find((name) => asked[name]);
  if (option) refuse(option, 'a private transfer has no link that others can use', { reason: 'private' });
}

/** The rule of `requirePassword`, for a new link and for one that is changed. A private transfer has no link to protect. */
export function checkProtected(
  { requirePassword }: Settings,
  link: { isPrivate: boolean; hasPassword: boolean },
): void {
  if (!requirePassword || link.isPrivate || link.hasPassword) return;
  const detail = 'Every link on this service needs a password. Give the option "password".';
  throw new Refusal('invalid_option', detail, { option: 'password', reason: 'password_needed' });
}

function checkPrivate(sender: Sender, { password, maxDownloads, mail, note }: TransferPlan): void {
  if (!hasOwner(sender)) refuse('private', 'the upload has no owner who could download it');
  checkUnshared({ password, maxDownloads, mailTo: mail?.strict, notifySender: note.notifySender });
}

/** An option that cannot take effect is refused, while `_soft_*` fields follow SOFT's more lenient rules. */
export function planTransfer(
  settings: Settings,
  sender: Sender,
  allFields: readonly Field[],
  options: TransferOptions,
): TransferPlan {
  checkFields(allFields);
  const { fields, soft } = splitSoftFields(allFields);
  if (options.keepDays !== undefined) checkKeepDays(sender, options.keepDays);
  const forwardUrl = options.forwardUrl ?? soft.forwardUrl;
  const formOwner = (options.formOwner ?? soft.formOwner)?.replace(/\p{Cc}+/gu, ' ').trim();
  if (formOwner && formOwner.length > MAX_FORM_OWNER_LENGTH)
    refuse('formOwner', `it has more than ${MAX_FORM_OWNER_LENGTH} characters`, {
      reason: 'too_long',
      limit: MAX_FORM_OWNER_LENGTH,
    });
  const plan = {
    fields,
    keepDays: planKeepDays(sender, options.keepDays ?? soft.keepDays),
    cacheSeconds: sender.limits.cacheSeconds ?? 0,
    simple: options.simple ?? soft.simple,
    insideOnly: planInsideOnly(settings, sender, options.insideOnly, soft),
    private: options.private ?? false,
    encrypted: options.encrypted ?? false,
    password: options.password,
    maxDownloads: options.maxDownloads,
    formOwner: formOwner || undefined,
    forwardUrl: forwardUrl === undefined ? undefined : checkForwardUrl(forwardUrl, settings.forwardDomains),
    mail: planMail(options, soft),
    note: senderNoteOf(options, sender.profile),
  };
  if (plan.private) checkPrivate(sender, plan);
  if (plan.encrypted) checkEncryptedPlan(settings, sender.limits, plan, options);
  const obstacle = plan.note.notifySender ? obstacleToNotices(settings, plan.note.senderEmail) : undefined;
  return obstacle ? refuse('notifySender', obstacle.why, obstacle.extras) : plan;
}
