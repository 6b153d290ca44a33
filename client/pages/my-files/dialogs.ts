// Each dialog resolves to the transfer as it is afterwards, or to undefined if it was cancelled.
import { dayChoices } from '../../../shared/days.js';
import { translatedLabel } from '../../../shared/labels.js';
import { hasTooFewDownloads } from '../../../shared/send-form.js';
import type { MailStatuses, OwnTransfer, TransferChange } from '../../../shared/wire-lists.js';
import { make, timeOf } from '../common/dom.js';
import { phrase, t } from '../common/texts.js';
import { askAndSave, askForRecipients, latinDigits, note, passwordIn, refuse, type Form } from './form-dialog.js';
import { call, fetchLimits } from '../common/owner-api.js';

const DAY_MS = 86_400_000;

type Outcome = Promise<OwnTransfer | undefined>;

function askToChange({ id }: OwnTransfer, form: Form, change: () => TransferChange): Outcome {
  return askAndSave(form, () => call('POST', `transfers/${id}/change`, change()));
}

export function rename(transfer: OwnTransfer): Outcome {
  const label = translatedLabel(t, transfer);
  const input = make('input', { value: label, required: true, dir: 'auto' });
  input.setSelectionRange(0, label.replace(/(?!^)\.\w+$/, '').length);
  const content = [make('label', {}, t.say('myFiles.name'), input), note(t.say('myFiles.renameNote'))];
  return askToChange(transfer, { title: t.say('myFiles.rename'), content }, () => ({ label: input.value }));
}

export async function extend(transfer: OwnTransfer): Outcome {
  const limits = await fetchLimits();
  const choices = dayChoices(limits);
  // A day's margin, so that a link that was just made is not offered its own life again.
  const firstLater = choices.find((days) => Date.now() + (days - 1) * DAY_MS > Date.parse(transfer.expiresAt));
  const chosen = firstLater ?? limits.maxKeepDays;
  const options = choices.map(
    (days) => new Option(t.say('myFiles.fromNow', { days: t.days(days) }), String(days), false, days === chosen),
  );
  const select = make('select', {}, ...options);
  const content = [
    make('label', {}, t.say('myFiles.keepFor'), select),
    note(...phrase('myFiles.extendNote', { date: timeOf(transfer.expiresAt) })),
  ];
  const form = { title: t.say('myFiles.extend'), verb: t.say('myFiles.save'), content };
  return askToChange(transfer, form, () => ({ keepDays: Number(select.value) }));
}

/** Null for an empty field. */
function limitIn(field: HTMLInputElement, downloads: number): number | null {
  const digits = latinDigits(field.value).trim();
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
  const warning = make('p', { className: 'note small', role: 'status' });
  const recipients = transfer.mails?.filter(({ kind }) => kind === 'link').length ?? 0;
  limit.addEventListener('input', () => {
    warning.textContent = hasTooFewDownloads(recipients, Number(latinDigits(limit.value)))
      ? t.say('site.fewDownloads')
      : '';
  });
  const content = [
    make('label', {}, t.say(hasPassword ? 'myFiles.newPassword' : 'site.password'), password),
    hasPassword && !requirePassword && make('label', { className: 'check' }, removal, t.say('myFiles.removePassword')),
    make('label', {}, t.say('myFiles.limit'), limit),
    downloads > 0 && note(t.say('myFiles.usedSoFar', { downloads: t.say('site.downloads', { count: downloads }) })),
    warning,
    note(t.say('myFiles.protectNote')),
  ];
  // Only what was edited is sent, so that a tab with an old list undoes nothing.
  return askToChange(transfer, { title: t.say('myFiles.protectTitle'), verb: t.say('myFiles.save'), content }, () => {
    const wanted = limitIn(limit, downloads);
    return {
      password: removal.checked ? null : passwordIn(password) || undefined,
      maxDownloads: wanted === maxDownloads ? undefined : wanted,
    };
  });
}

export function mailLink(transfer: OwnTransfer): Outcome {
  const { id, mails = [], hasPassword, downloads, maxDownloads } = transfer;
  const downloadsLeft = maxDownloads && maxDownloads - downloads;
  return askForRecipients({ mails, hasPassword, downloadsLeft }, async (mailTo) => ({
    ...transfer,
    ...(await call<MailStatuses>('POST', `transfers/${id}/mails`, { mailTo })),
  }));
}
