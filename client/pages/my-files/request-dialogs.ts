// The dialogs of file requests. Each resolves to the request as it is afterwards, or to undefined if it was cancelled.
import { dayChoices } from '../../../shared/days.js';
import { parseSize, readCount } from '../../../shared/numbers.js';
import type { FileRequest, FileRequestChange } from '../../../shared/wire-requests.js';
import { ApiError } from '../common/api.js';
import { make } from '../common/dom.js';
import { t } from '../common/texts.js';
import { askAndSave, askForRecipients, latinDigits, note, passwordIn, refuse } from './form-dialog.js';
import { call, fetchLimits } from '../common/owner-api.js';

type Name = Exclude<keyof FileRequestChange, 'closed' | 'language'>;
type Control = HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement;
type Outcome = Promise<FileRequest | undefined>;

const UNITS = { GB: 1e9, GiB: 2 ** 30, MB: 1e6, MiB: 2 ** 20, kB: 1e3, KiB: 2 ** 10 };
const UNEDITED: Partial<HTMLInputElement> = { autocomplete: 'off', autocapitalize: 'off', spellcheck: false };

/** A size as it was probably typed. */
function sizeText(bytes: number | undefined): string {
  if (bytes === undefined) return '';
  const [unit, factor] = Object.entries(UNITS).find(([, size]) => bytes % size === 0) ?? ['B', 1];
  return `${bytes / factor} ${unit}`;
}

/** `2030-03-01`, in the visitor's own zone. */
function dayOf(time: number | string): string {
  const date = new Date(time);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
}

function valueOf(name: Name, control: Control): unknown {
  const text = name === 'password' ? passwordIn(control as HTMLInputElement) : control.value.trim();
  if (text === '' && name !== 'title') return null;
  switch (name) {
    case 'expiresAt':
      return new Date(`${text}T23:59:59`).toISOString();
    case 'maxUses':
    case 'maxFiles':
      return readCount(latinDigits(text)) || refuse(control, t.say('myFiles.limitTooLow', { count: 0 }));
    case 'maxFileSize':
    case 'maxTransferSize':
    case 'maxTotalSize':
      // A bare number is refused, since few people mean bytes by it.
      return (
        (/\D$/.test(latinDigits(text)) && parseSize(latinDigits(text))) || refuse(control, t.say('myRequests.badSize'))
      );
    case 'allowedTypes':
      return text.split(/[\s,;]+/).filter(Boolean);
    case 'keepDays':
      return Number(text);
    default:
      return text;
  }
}

export function loadRequestKeys(): Promise<typeof import('./request-keys.js')> {
  return import('./request-keys.js').catch(() => Promise.reject(new Error(t.say('errors.loadFailed'))));
}

/** The switch for a new request, and below it a field for the owner's own key. It disables `types`. */
function encryptionFields(types: HTMLInputElement): {
  content: HTMLElement[];
  keyDigest: () => Promise<string | undefined>;
} {
  const ownKey = make('input', { ...UNEDITED, dir: 'ltr', placeholder: 'age1…' });
  const label = make('label', {}, t.say('myRequests.ownKey'), ownKey);
  const details = make('div', { className: 'own-key', hidden: true }, note(t.say('myRequests.encryptNote')), label);
  const toggle = make('input', { type: 'checkbox' });
  toggle.addEventListener('change', () => {
    details.hidden = !toggle.checked;
    types.disabled = toggle.checked;
  });
  return {
    content: [make('label', { className: 'check' }, toggle, t.say('myRequests.encrypt')), details],
    keyDigest: async () => (toggle.checked ? (await loadRequestKeys()).chooseKey(ownKey) : undefined),
  };
}

/** Makes a request, or changes `request`. */
export async function editRequest(request?: FileRequest): Outcome {
  const limits = await fetchLimits();
  const controls = new Map<Name, { control: Control; before: string }>();
  function field(name: Name, control: Control, text = t.trySay(`myRequests.${name}`)): HTMLElement {
    controls.set(name, { control, before: control.value });
    return make('label', {}, text, control);
  }
  const input = (value: string | number = '', more: Partial<HTMLInputElement> = {}): HTMLInputElement =>
    make('input', { ...more, value: String(value) });
  const placeholder = t.say('myFiles.noLimit');
  const count = (name: 'maxUses' | 'maxFiles'): HTMLElement =>
    field(name, input(request?.[name], { inputMode: 'numeric', placeholder }));
  const size = (name: 'maxFileSize' | 'maxTransferSize' | 'maxTotalSize'): HTMLElement =>
    field(name, input(sizeText(request?.[name]), { ...UNEDITED, dir: 'ltr', placeholder }));

  const keepDays = request?.keepDays ?? limits.keepDays;
  const days = dayChoices({ ...limits, keepDays }).map((n) => new Option(t.days(n), String(n), false, n === keepDays));
  const hasPassword = request?.hasPassword;
  const password = input('', {
    ...UNEDITED,
    dir: 'auto',
    placeholder: t.say(hasPassword ? 'myFiles.passwordKept' : 'myFiles.noPassword'),
  });
  const removal = make('input', { type: 'checkbox', onchange: () => (password.disabled = removal.checked) });
  const lastDay = input(request?.expiresAt && dayOf(request.expiresAt), { type: 'date', max: '2099-12-31' });
  const types = input(request?.allowedTypes?.join(', '), { ...UNEDITED, dir: 'ltr', placeholder: '.pdf, image/*' });
  const mayEncrypt = !request && isSecureContext && limits.features?.includes('encryption');
  const encryption = mayEncrypt ? encryptionFields(types) : undefined;
  const more = make(
    'details',
    { className: 'more', open: request !== undefined },
    make('summary', {}, t.say('myRequests.limits')),
    make(
      'div',
      { className: 'pairs' },
      field('password', password, t.say(hasPassword ? 'myFiles.newPassword' : 'site.password')),
      field('expiresAt', lastDay),
      hasPassword && make('label', { className: 'check wide' }, removal, t.say('myFiles.removePassword')),
      ...[count('maxUses'), count('maxFiles'), size('maxFileSize'), size('maxTransferSize'), size('maxTotalSize')],
      field('keepDays', make('select', {}, ...days)),
      !request?.keyDigest && Object.assign(field('allowedTypes', types), { className: 'wide' }),
    ),
  );
  // A field that is folded away cannot take the focus to show its mistake.
  more.addEventListener('invalid', () => (more.open = true), true);
  const ownAddress = request ? request.notifyEmail : document.querySelector<HTMLElement>('#requests')?.dataset.email;
  const content = [
    field('title', input(request?.title, { required: true, maxLength: 200, dir: 'auto' })),
    field('note', make('textarea', { value: request?.note ?? '', rows: 3, maxLength: 5000, dir: 'auto' })),
    limits.mail && field('notifyEmail', input(ownAddress, { ...UNEDITED, inputMode: 'email', dir: 'ltr' })),
    ...(encryption?.content ?? []),
    more,
  ];

  async function save(): Promise<FileRequest> {
    // Of a request that exists only what was edited is sent, so that a tab with an old list undoes nothing.
    const edited = [...controls].filter(([, { control, before }]) => !request || control.value !== before);
    const terms = Object.fromEntries(edited.map(([name, { control }]) => [name, valueOf(name, control)]));
    if (removal.checked) terms.password = null;
    const keyDigest = await encryption?.keyDigest();
    if (keyDigest) Object.assign(terms, { keyDigest, allowedTypes: null });
    try {
      if (request) return await call('POST', `requests/${request.id}/change`, terms);
      return await call('POST', 'requests', { ...terms, language: t.language });
    } catch (error) {
      const refused = error instanceof ApiError && controls.get(error.problem?.option as Name);
      throw refused ? refuse(refused.control, error.message) : error;
    }
  }
  const title = t.say(request ? 'myRequests.changeTitle' : 'myRequests.create');
  return askAndSave({ title, verb: t.say(request ? 'myFiles.save' : 'myRequests.makeLink'), content }, save);
}

export function mailRequest(request: FileRequest): Outcome {
  return askForRecipients(request, (mailTo) => call('POST', `requests/${request.id}/mails`, { mailTo }));
}
