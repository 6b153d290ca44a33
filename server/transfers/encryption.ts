// The server's part in end-to-end encryption: who may use it, and what such a transfer must not tell the server.
import { entryNameAt, NOTE_OPTIONS } from '../../shared/encrypted.js';
import { Refusal } from '../../shared/errors.js';
import type { Field, TransferOptions, TransferRequest } from '../../shared/wire.js';
import { unmetTypes, type SenderLimits } from '../limits/sender.js';
import type { Settings } from '../settings/declarations.js';
import { restrictsTypes } from '../settings/resolve.js';
import { invalidOption } from '../support/invalid-option.js';
import type { MailRequest } from './mail.js';

export const ENCRYPTED_LABEL = 'encrypted';

/** Neither a rule about types nor a virus scan sees inside, so each turns encryption off unless the operator says otherwise. */
export function mayEncrypt(settings: Settings, limits: SenderLimits): boolean {
  const isOn = settings.encryption ?? (!restrictsTypes(settings) && !settings.clamavUrl);
  return isOn && limits.keyDigest !== null && unmetTypes(limits, entryNameAt(1)) === undefined;
}

export function checkMayEncrypt(settings: Settings, limits: SenderLimits): void {
  if (mayEncrypt(settings, limits)) return;
  const taker = limits.keyDigest === null ? 'request' : 'service';
  throw new Refusal('encryption_forbidden', `This ${taker} does not take encrypted files.`);
}

export function cannotRelay(option: string): Refusal {
  return invalidOption(option, 'the service does not have the key of an encrypted link', { reason: 'encrypted' });
}

function belongsInManifest(what: string): Refusal {
  return new Refusal('invalid_request', `An encrypted transfer has ${what} in its manifest, and not in the request.`);
}

export function checkEncryptedPlan(
  settings: Settings,
  limits: SenderLimits,
  plan: { fields: Field[]; mail: MailRequest | undefined; forwardUrl: string | undefined },
  options: TransferOptions,
): void {
  checkMayEncrypt(settings, limits);
  if (plan.mail) throw cannotRelay('mailTo');
  if (plan.forwardUrl !== undefined) throw cannotRelay('forwardUrl');
  if (plan.fields.length > 0) throw belongsInManifest('its fields');
  const option = NOTE_OPTIONS.find((name) => options[name]);
  if (option) throw belongsInManifest(`"${option}"`);
}

/** This also stops a client that set the option in the belief that the server would encrypt. */
export function checkEncryptedEntries(files: TransferRequest['files'], folders: readonly string[]): void {
  if (files.length < 2 || files.some(({ path }, position) => path !== entryNameAt(position))) {
    const detail =
      '"encrypted" is for files that the client has encrypted, named manifest.age, 1.age, 2.age and so on. ' +
      'Use <soft-drop encrypt>, encryptedBatch() or softdrop send --encrypt.';
    throw new Refusal('invalid_option', detail, { option: 'encrypted' });
  }
  const hasAttributes = files.some(({ modifiedAt, executable }) => modifiedAt !== undefined || executable);
  if (hasAttributes || folders.length > 0) throw belongsInManifest('dates, modes and folders');
}
