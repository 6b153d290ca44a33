// The guest's page of a file request: the files travel while the guest writes, and Send delivers them.
import { keyInRequest } from '../../shared/encrypted.js';
import type { Receipt } from '../../shared/wire.js';
import { digestOfKey } from '../engine/encryption/bytes.js';
import type { SoftDropElement } from '../widget/index.js';
import { find } from './common/dom.js';
import { FilesMistake } from './common/files-mistake.js';
import { t } from './common/texts.js';
import { widgetStrings } from './common/widget-strings.js';
import { LatePassword } from './request/late-password.js';
import { confirmReceipt, expectReceipt, findLostReceipt } from './request/lost-answer.js';
import { showReceipt } from './request/receipt.js';

const card = find('#request');
const title = find('#request h1').textContent;
const form = find<HTMLFormElement>('#answer');
const widget = find<SoftDropElement>('soft-drop');
const sendButton = find<HTMLButtonElement>('#answer [type=submit]');
const mistake = new FilesMistake(find('#mistake'), form);
const latePassword = new LatePassword(widget, mistake);
const nameField = find<HTMLInputElement>('[name=_soft_sender_name]');
const messageField = find<HTMLTextAreaElement>('[name=_soft_message]');
const key = keyInRequest(location.hash);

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

async function send(): Promise<void> {
  if (!(await latePassword.unlock())) return;
  const found = await mistake.find(widget);
  if (widget.noZone) return;
  mistake.show(found);
  if (found) return widget.focus();
  setSending(true);
  const options = { senderName: nameField.value, message: messageField.value };
  await widget.upload({ options, idempotencyKey: expectReceipt(widget, title) });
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
  widget.strings = {
    ...widgetStrings(),
    quota_exceeded: t.say('errors.quota_exceeded_request'),
    password_required: t.say('errors.password_required_request'),
  };
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    void send();
  });
  async function showLostReceipt(): Promise<void> {
    const receipt = await findLostReceipt();
    if (!receipt) return;
    forgetDraft();
    widget.reset();
    showReceipt(receipt, card);
  }
  void showLostReceipt();
  // What has arrived cannot be taken back.
  widget.addEventListener('softdrop:cancel', () => {
    setSending(false);
    void showLostReceipt();
  });
  widget.addEventListener('softdrop:remove', () => widget.files.length === 0 && setSending(false));
  widget.addEventListener('softdrop:error', ({ detail }) => {
    if (detail.code === 'password_required') latePassword.ask();
    // Otherwise the rest of the files would be delivered without the one that was refused.
    if (!widget.noZone || !widget.reopen()) return;
    setSending(false);
    mistake.show(detail.message);
  });
  widget.addEventListener('softdrop:complete', ({ detail }) => {
    forgetDraft();
    showReceipt(confirmReceipt(detail as unknown as Receipt, title), card);
  });
}

// After the password this page is the answer to a POST, which a reload would ask to repeat.
history.replaceState(null, '');
if (key !== undefined || form.dataset.keyDigest) void prepareEncryption();
else void customElements.whenDefined('soft-drop').then(takeOver);
