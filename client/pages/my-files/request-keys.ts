// Making, saving and adding the key of an encrypted file request. Loaded on demand, since it needs the age library.
import type { FileRequest } from '../../../shared/wire-requests.js';
import { keyFileOf, keysIn, newKeyPair } from '../../engine/encryption/age/keys.js';
import { digestOfKey } from '../../engine/encryption/bytes.js';
import { make } from '../common/dom.js';
import { ownRequestKeys, requestKey, type KeptKey } from '../common/request-keys.js';
import { saveBlob } from '../common/save-blob.js';
import { t } from '../common/texts.js';
import { askAndSave, note, refuse } from './form-dialog.js';

const MAX_KEY_FILE_SIZE = 64 * 1024;

/** Gives the key's digest. Throws if the browser stores nothing, since the answers would then be lost. */
async function keep(key: KeptKey): Promise<string> {
  const digest = await digestOfKey(key.recipient);
  const stored = requestKey(digest);
  if (stored.read()?.identity === undefined) stored.write(key);
  if (!stored.read()) throw new Error(t.say('myRequests.keyNotKept'));
  return digest;
}

/** The `keyDigest` of a new request: of the key in `field`, or else of this browser's own, so that it is saved once. */
export async function chooseKey(field: HTMLInputElement): Promise<string> {
  if (field.value.trim() !== '') {
    const [typed] = await keysIn(field.value);
    return keep(typed ?? refuse(field, t.say('myRequests.badKey')));
  }
  const own = ownRequestKeys().find(({ isMadeHere }) => isMadeHere);
  return keep(own ?? { ...(await newKeyPair()), isMadeHere: true, isUnsaved: true });
}

export async function saveKey(request: FileRequest): Promise<FileRequest> {
  const { keyDigest = '' } = request;
  const stored = requestKey(keyDigest);
  const key = stored.read();
  if (!key) throw new Error(t.say('encryption.keyElsewhere'));
  saveBlob([keyFileOf(key)], `softdrop-key-${keyDigest.slice(0, 8)}.txt`);
  if (key.isUnsaved) stored.write({ ...key, isUnsaved: undefined });
  return request;
}

export function addKey(request: FileRequest): Promise<FileRequest | undefined> {
  const picker = make('input', { type: 'file' });
  const field = make('input', { autocomplete: 'off', autocapitalize: 'off', spellcheck: false, dir: 'ltr' });
  const content = [
    make('label', {}, t.say('myRequests.keyFile'), picker),
    make('label', {}, t.say('myRequests.keyText'), field),
    note(t.say('myRequests.keyStays')),
  ];
  return askAndSave({ title: t.say('myRequests.addKey'), content }, async () => {
    if (!isSecureContext) throw new Error(t.say('encryption.insecure'));
    const inFile = (await picker.files?.[0]?.slice(0, MAX_KEY_FILE_SIZE).text()) ?? '';
    const keys = [...(await keysIn(inFile)), ...(await keysIn(field.value))];
    for (const key of keys) {
      if ((await digestOfKey(key.recipient)) === request.keyDigest) return keep(key).then(() => request);
    }
    return refuse(inFile ? picker : field, t.say(keys.length > 0 ? 'myRequests.otherKey' : 'myRequests.badKey'));
  });
}
