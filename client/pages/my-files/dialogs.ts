// Each dialog resolves to the transfer as it is afterwards, or to undefined if it was cancelled.
import { dayChoices } from '../../../shared/days.js';
import { readAddresses } from '../../../shared/mail-addresses.js';
import type { MailStatuses, OwnTransfer, TransferChange } from '../../../shared/wire-lists.js';
import { ask } from '../common/dialog.js';
import { make, timeOf, type Child } from '../common/dom.js';
import { phrase, t } from '../common/texts.js';
import { call, fetchLimits } from './owner-api.js';

const DAY_MS = 86_400_000;

type Outcome = Promise<OwnTransfer | undefined>;

interface Form {
  title: string;
  verb?: string;
  content: Child[];
}

function note(...content: Child[]): HTMLElement {
  return make('p', { className: 'quiet small' }, ...content);
}

/** Marks the field, and fails with the words that the dialog then shows. */
function refuse(field: HTMLElement, problem: string): never {
  field.ariaInvalid = 'true';
  field.addEventListener('input', () => (field.ariaInvalid = null), { once: true });
  field.focus();
  throw new Error(problem);
}

async function askAndSave({ title, verb = title, content }: Form, save: () => Promise<OwnTransfer>): Outcome {
  let saved: OwnTransfer | undefined;
  await ask({ title, verb, content, act: async () => (saved = await save()) });
  return saved;
}

function askToChange({ id }: OwnTransfer, form: Form, change: () => TransferChange): Outcome {
  return askAndSave(form, () => call('POST', `transfers/${id}/change`, change()));
}

export function rename(transfer: OwnTransfer): Outcome {
  const input = make('input', { value: transfer.label, required: true, dir: 'auto' });
  input.setSelectionRange(0, transfer.label.replace(/(?!^)\.\w+$/, '').length);
  const content = [make('label', {}, t.say('myFiles.name'), input), note(t.say('myFiles.renameNote'))];
  return askToChange(transfer, { title: t.say('myFiles.rename'), content }, () => ({ label: input.value }));
}

export async function extend(transfer: OwnTransfer): Outcome {
  const limits = await fetchLimits();
  const isLater = (days: number): boolean =>
    Date.now() + days * DAY_MS > Date.parse(transfer.expiresAt) || days === limits.maxKeepDays;
  const options = dayChoices(limits)
    .filter(isLater)
    .map((days) => new Option(t.say('myFiles.fromNow', { days: t.days(days) }), String(days)));
  const select = make('select', {}, ...options);
  const content = [
    make('label', {}, t.say('myFiles.keepFor'), select),
    note(...phrase('myFiles.extendNote', { date: timeOf(transfer.expiresAt) })),
  ];
  return askToChange(transfer, { title: t.say('myFiles.extend'), content }, () => ({ keepDays: Number(select.value) }));
}

/** Takes the digits that Arabic and East Asian keyboards type, too. Null for an empty field. */
function limitIn(field: HTMLInputElement, downloads: number): number | null {
  const digits = field.value
    .normalize('NFKC')
    .replace(/[\u0660-\u0669\u06f0-\u06f9]/g, (digit) => String(digit.charCodeAt(0) % 16))
    .trim();
  if (digits === '') return null;
  if (/^\d+$/.test(digits) && Number(digits) > downloads) return Number(digits);
  return refuse(field, t.say('myFiles.limitTooLow', { count: downloads }));
}

export async function protect(transfer: OwnTransfer): Outcome {
  const { requirePassword } = await fetchLimits();
  const { hasPassword, downloads, maxDownloads = null } = transfer;
  // Shown as it is typed, because the sender has to pass it on and can never see it again.
  const password = make('input', {
    autocomplete: 'off',
    autocapitalize: 'off',
    spellcheck: false,
    dir: 'auto',
    placeholder: t.say(hasPassword ? 'myFiles.passwordKept' : 'myFiles.noPassword'),
  });
  const removal = make('input', { type: 'checkbox', onchange: () => (password.disabled = removal.checked) });
  const limit = make('input', {
    inputMode: 'numeric',
    value: `${maxDownloads ?? ''}`,
    placeholder: t.say('myFiles.noLimit'),
  });
  const content = [
    make('label', {}, t.say(hasPassword ? 'myFiles.newPassword' : 'site.password'), password),
    hasPassword && !requirePassword && make('label', { className: 'check' }, removal, t.say('myFiles.removePassword')),
    make('label', {}, t.say('myFiles.limit'), limit),
    downloads > 0 && note(t.say('myFiles.usedSoFar', { downloads: t.say('site.downloads', { count: downloads }) })),
    note(t.say('myFiles.protectNote')),
  ];
  // Only what was edited is sent, so that a tab with an old list undoes nothing.
  return askToChange(transfer, { title: t.say('myFiles.protectTitle'), verb: t.say('myFiles.save'), content }, () => {
    const wanted = limitIn(limit, downloads);
    return {
      password: removal.checked ? null : password.value || undefined,
      maxDownloads: wanted === maxDownloads ? undefined : wanted,
    };
  });
}

/** Those whom the link did not reach, or else everyone who got it. */
function likelyRecipients({ mails = [] }: OwnTransfer): string[] {
  const links = mails.filter(({ kind }) => kind === 'link');
  const missed = links.filter(({ state }) => state === 'rejected' || state === 'failed');
  return (missed.length > 0 ? missed : links).map(({ to }) => to);
}

export function mailLink(transfer: OwnTransfer): Outcome {
  const field = make('input', {
    value: likelyRecipients(transfer).join(', '),
    required: true,
    inputMode: 'email',
    autocapitalize: 'off',
    spellcheck: false,
    dir: 'ltr',
  });
  const content = [
    make('label', {}, t.say('myFiles.mailTo'), field),
    note(t.say('myFiles.mailNote')),
    transfer.hasPassword && note(t.say('myFiles.passwordNotMailed')),
  ];
  return askAndSave({ title: t.say('myFiles.mailTitle'), verb: t.say('site.send'), content }, async () => {
    const { valid, invalid } = readAddresses(field.value);
    if (invalid.length > 0 || valid.length === 0) {
      refuse(field, t.say('errors.invalid_option_address', { value: invalid[0] ?? field.value }));
    }
    return { ...transfer, ...(await call<MailStatuses>('POST', `transfers/${transfer.id}/mails`, { mailTo: valid })) };
  });
}
