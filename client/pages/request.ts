// The guest's page of a file request: the files travel while the guest writes, and Send delivers them.
import { keyInRequest } from '../../shared/encrypted.js';
import type { Receipt } from '../../shared/wire.js';
import { digestOfKey } from '../engine/encryption/bytes.js';
import type { SoftDropElement } from '../widget/index.js';
import { find, make, timeOf } from './common/dom.js';
import { phrase, t } from './common/texts.js';
import { widgetStrings } from './common/widget-strings.js';

const MAX_LISTED_FILES = 100;

const form = find<HTMLFormElement>('#answer');
const widget = find<SoftDropElement>('soft-drop');
const sendButton = find<HTMLButtonElement>('#answer [type=submit]');
const mistake = find('#mistake');
const nameField = find<HTMLInputElement>('[name=_soft_sender_name]');
const messageField = find<HTMLTextAreaElement>('[name=_soft_message]');
const key = keyInRequest(location.hash);
let errorCount = 0;

/** Keeps what the guest has typed across a reload, as the widget keeps their files. Gives a function that forgets it. */
function keepDraft(): () => void {
  const prefix = `softdrop:answer:${location.pathname}`;
  const withStorage = (use: (storage: Storage) => void): void => {
    try {
      use(sessionStorage);
    } catch {
      // Storage is blocked: the draft lasts as long as the page.
    }
  };
  for (const field of [nameField, messageField]) {
    withStorage((storage) => (field.value ||= storage.getItem(prefix + field.name) ?? ''));
    field.addEventListener('input', () => withStorage((storage) => storage.setItem(prefix + field.name, field.value)));
  }
  return () => withStorage((storage) => storage.removeItem(prefix + messageField.name));
}

/** From Send until the receipt, or until something needs the guest. */
function setSending(isSending: boolean): void {
  widget.noZone = nameField.readOnly = messageField.readOnly = isSending;
  sendButton.ariaDisabled = String(isSending);
  sendButton.textContent = t.say(isSending ? 'home.sending' : 'home.send');
}

function findMistake(errorsBefore: number): string | undefined {
  if (widget.unfinished.length > 0) return t.say('home.filesMissing');
  if (widget.files.length === 0) return t.say('home.noFiles');
  if (widget.progress.failedFiles > 0) return t.say('home.filesFailed');
  return errorCount > errorsBefore ? t.say('home.filesRefused') : undefined;
}

async function send(): Promise<void> {
  // A large folder may still be being read, and the guest must see what is refused of it before a use is spent.
  const errorsBefore = errorCount;
  await widget.settled();
  if (widget.noZone) return;
  mistake.textContent = findMistake(errorsBefore) ?? '';
  if (mistake.textContent) return widget.focus();
  setSending(true);
  await widget.upload({ options: { senderName: nameField.value, message: messageField.value } });
}

function showReceipt({ id, receivedAt, size, files }: Receipt): void {
  const facts = { files: t.say('site.files', { count: files.length }), size: t.size(size), date: timeOf(receivedAt) };
  const unlisted = files.length - MAX_LISTED_FILES;
  const rows = files.slice(0, MAX_LISTED_FILES).map((file) => {
    return make(
      'li',
      {},
      make('bdi', { className: 'name' }, file.path),
      make('bdi', { className: 'quiet' }, t.size(file.size)),
    );
  });
  if (unlisted > 0) rows.push(make('li', { className: 'quiet' }, t.say('home.moreFiles', { count: unlisted })));
  find('#summary').replaceChildren(...phrase('request.summary', facts));
  find('#receipt .files').replaceChildren(...rows);
  find('#receipt-id').textContent = id;
  find('#request').remove();
  find('#receipt').hidden = false;
  find('#receipt h1').focus();
}

/** Says why an encrypted answer cannot be sent, if it cannot. */
async function findKeyProblem(): Promise<string | undefined> {
  if (!isSecureContext) return t.say('request.insecure');
  if (key === undefined) return t.say('request.keyMissing');
  return (await digestOfKey(key)) === form.dataset.keyDigest ? undefined : t.say('request.keyWrong');
}

/** A key in the link counts whatever the server says, since whoever can change its records could clear the mark. */
async function prepareEncryption(): Promise<void> {
  form.hidden = true;
  widget.setAttribute('encrypt-to', key ?? '');
  // Pasting the whole link over one that lacks its key loads no new page, and neither does a link to this very address.
  addEventListener('hashchange', () => location.reload());
  document.querySelector('#again')?.addEventListener('click', (event) => {
    event.preventDefault();
    location.reload();
  });
  addEventListener('load', () => {
    if (!customElements.get('soft-drop')) find('#key-problem').textContent = t.say('errors.loadFailed');
  });
  const problem = await findKeyProblem();
  if (problem) return void (find('#key-problem').textContent = problem);
  await customElements.whenDefined('soft-drop');
  takeOver();
}

/** Until the widget has loaded, and if it never does, a plain request's form works as it does without JavaScript. */
function takeOver(): void {
  const forgetDraft = keepDraft();
  document.querySelector('#plain-files')?.remove();
  form.hidden = false;
  widget.strings = { ...widgetStrings(), quota_exceeded: t.say('errors.quota_exceeded_request') };
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    void send();
  });
  widget.addEventListener('softdrop:add', () => (mistake.textContent = ''));
  widget.addEventListener('softdrop:cancel', () => setSending(false));
  widget.addEventListener('softdrop:remove', () => widget.files.length === 0 && setSending(false));
  widget.addEventListener('softdrop:error', ({ detail }) => {
    errorCount++;
    // Otherwise the rest of the files would be delivered without the one that was refused.
    if (!widget.noZone || !widget.reopen()) return;
    setSending(false);
    mistake.textContent = detail.message;
  });
  widget.addEventListener('softdrop:complete', ({ detail }) => {
    forgetDraft();
    showReceipt(detail as unknown as Receipt);
  });
}

// After the password this page is the answer to a POST, which a reload would ask to repeat.
history.replaceState(null, '');
if (key !== undefined || form.dataset.keyDigest) void prepareEncryption();
else void customElements.whenDefined('soft-drop').then(takeOver);
