// Making, saving and adding the key of an encrypted file request. Loaded on demand, since it needs the age library.
import type { FileRequest } from '../../../shared/wire-requests.js';
import { keyFileOf, keysIn, newKeyPair } from '../../engine/encryption/age/keys.js';
import { digestOfKey } from '../../engine/encryption/bytes.js';
import { ask } from '../common/dialog.js';
import { make } from '../common/dom.js';
import { ownRequestKeys, requestKey, type KeptKey } from '../common/request-keys.js';
import { isInAppBrowser } from '../common/in-app.js';
import { saveBlob } from '../common/save-blob.js';
import { t } from '../common/texts.js';
import { note, refuse } from './form-dialog.js';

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

export async function saveKeyFile(key: KeptKey): Promise<void> {
  const digest = await digestOfKey(key.recipient);
  saveBlob([keyFileOf(key)], `softdrop-key-${digest.slice(0, 8)}.txt`);
  // An app's own browser may have ignored the download, so the reminder to save the key stays.
  if (key.isUnsaved && !isInAppBrowser()) requestKey(digest).write({ ...key, isUnsaved: undefined });
}

export async function saveKey(request: FileRequest): Promise<FileRequest> {
  const key = requestKey(request.keyDigest ?? '').read();
  if (!key) throw new Error(t.say('encryption.keyElsewhere'));
  await saveKeyFile(key);
  return request;
}

/** Keeps the one that `choose` picks among the keys that were given. Resolves to false if the dialog was cancelled. */
export function askForKey(choose: (keys: KeptKey[]) => Promise<KeptKey | undefined>): Promise<boolean> {
  const picker = make('input', { type: 'file' });
  const field = make('input', { autocomplete: 'off', autocapitalize: 'off', spellcheck: false, dir: 'ltr' });
  const content = [
    make('label', {}, t.say('myRequests.keyFile'), picker),
    make('label', {}, t.say('myRequests.keyText'), field),
    note(t.say('myRequests.keyStays')),
  ];
  async function act(): Promise<string> {
    if (!isSecureContext) throw new Error(t.say('encryption.insecure'));
    const inFile = (await picker.files?.[0]?.slice(0, MAX_KEY_FILE_SIZE).text()) ?? '';
    const keys = [...(await keysIn(inFile)), ...(await keysIn(field.value))];
    const key = await choose(keys);
    if (key) return keep(key);
    return refuse(inFile ? picker : field, t.say(keys.length > 0 ? 'myRequests.otherKey' : 'myRequests.badKey'));
  }
  return ask({ title: t.say('myRequests.addKey'), verb: t.say('myRequests.addKey'), content, act });
}

export async function addKey(request: FileRequest): Promise<FileRequest | undefined> {
  const isAdded = await askForKey(async (keys) => {
    const digests = await Promise.all(keys.map(({ recipient }) => digestOfKey(recipient)));
    return keys[digests.indexOf(request.keyDigest ?? '')];
  });
  return isAdded ? request : undefined;
}
