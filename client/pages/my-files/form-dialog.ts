// What the dialogs of My files share.
import { readAddresses } from '../../../shared/mail-addresses.js';
import { hasTooFewDownloads } from '../../../shared/send-form.js';
import type { MailStatus } from '../../../shared/wire-lists.js';
import { ask } from '../common/dialog.js';
import { make, type Child } from '../common/dom.js';
import { t } from '../common/texts.js';

export interface Form {
  title: string;
  verb?: string;
  content: Child[];
}

export function note(...content: Child[]): HTMLElement {
  return make('p', { className: 'quiet small' }, ...content);
}

/** Marks the field, and fails with the words that the dialog then shows. */
export function refuse(field: HTMLElement, problem: string): never {
  field.ariaInvalid = 'true';
  field.addEventListener('input', () => (field.ariaInvalid = null), { once: true });
  field.closest('details')?.setAttribute('open', '');
  field.focus();
  throw new Error(problem);
}

/** Without the space that a phone's keyboard adds. Spaces alone are refused, since they would silently set nothing. */
export function passwordIn(field: HTMLInputElement): string {
  const password = field.value.trim();
  if (password || !field.value) return password;
  return refuse(field, t.say('errors.invalid_option_blank', { option: t.say('site.password') }));
}

/** Takes the digits that Arabic and East Asian keyboards type, too. */
export function latinDigits(text: string): string {
  return text.normalize('NFKC').replace(/[\u0660-\u0669\u06f0-\u06f9]/g, (digit) => String(digit.charCodeAt(0) % 16));
}

/** Resolves to what `save` gave, or to undefined if the dialog was cancelled. */
export async function askAndSave<Saved>(
  { title, verb = title, content }: Form,
  save: () => Promise<Saved>,
): Promise<Saved | undefined> {
  let saved: Saved | undefined;
  await ask({ title, verb, content, act: async () => (saved = await save()) });
  return saved;
}

/** Those whom the link did not reach, or else everyone who got it. */
function likelyRecipients(mails: MailStatus[]): string[] {
  const links = mails.filter(({ kind }) => kind === 'link');
  const missed = links.filter(({ state }) => state === 'rejected' || state === 'failed');
  return (missed.length > 0 ? missed : links).map(({ to }) => to);
}

export function askForRecipients<Saved>(
  { mails, hasPassword, downloadsLeft }: { mails: MailStatus[]; hasPassword: boolean; downloadsLeft?: number },
  send: (addresses: string[]) => Promise<Saved>,
): Promise<Saved | undefined> {
  const field = make('input', {
    value: likelyRecipients(mails).join(', '),
    required: true,
    inputMode: 'email',
    autocapitalize: 'off',
    spellcheck: false,
    dir: 'ltr',
  });
  const warning = make('p', { className: 'note small', role: 'status' });
  function warn(): void {
    const recipients = readAddresses(field.value).valid.length;
    warning.textContent = hasTooFewDownloads(recipients, downloadsLeft) ? t.say('site.fewDownloads') : '';
  }
  field.addEventListener('input', warn);
  warn();
  const content = [
    make('label', {}, t.say('myFiles.mailTo'), field),
    note(t.say('myFiles.mailNote')),
    hasPassword && note(t.say('myFiles.passwordNotMailed')),
    warning,
  ];
  return askAndSave({ title: t.say('myFiles.mailTitle'), verb: t.say('site.send'), content }, async () => {
    const { valid, invalid } = readAddresses(field.value);
    if (invalid.length > 0 || valid.length === 0) {
      refuse(field, t.say('errors.invalid_option_address', { value: invalid[0] ?? field.value }));
    }
    return send(valid);
  });
}
