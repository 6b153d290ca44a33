// The keys of this user's encrypted file requests, as files that `age -i` reads.
import { mkdir, readdir, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { keyFileOf, keysIn, newKeyPair, type RequestKey } from '../../../client/engine/encryption/age/keys.js';
import { digestOfKey } from '../../../client/engine/encryption/bytes.js';
import { stateFolder } from './owner-secret.js';
import { UsageError } from './problems.js';
import { readTextFile } from './text-file.js';

export interface KeptKey extends RequestKey {
  digest: string;
  path: string;
}

/** Only the key that was made here is used for later requests. One that was copied here may be shared with others. */
const OWN_FILE = 'made-here.txt';

const folderOf = (env: NodeJS.ProcessEnv): string => join(stateFolder(env), 'softdrop', 'request-keys');

/** A key file under any name counts, so one that was saved in a browser can be copied there. */
export async function requestKeys(env: NodeJS.ProcessEnv): Promise<KeptKey[]> {
  const kept: KeptKey[] = [];
  for (const name of (await readdir(folderOf(env)).catch(() => [])).sort()) {
    const path = join(folderOf(env), name);
    for (const key of await keysIn(await readTextFile(path).catch(() => ''))) {
      kept.push({ ...key, path, digest: await digestOfKey(key.recipient) });
    }
  }
  return kept;
}

async function keep(key: RequestKey, env: NodeJS.ProcessEnv): Promise<KeptKey> {
  const digest = await digestOfKey(key.recipient);
  const path = join(folderOf(env), key.identity === undefined ? `${digest}.pub` : OWN_FILE);
  await mkdir(folderOf(env), { recursive: true, mode: 0o700 });
  // Appended, so that nothing can ever replace a secret key.
  await writeFile(path, keyFileOf(key), { flag: 'a', mode: 0o600, flush: true });
  return { ...key, digest, path };
}

/** The key of a new request: the public key `to`, or else the user's own, which is made on first use. */
export async function chooseRequestKey(to: string | undefined, env: NodeJS.ProcessEnv): Promise<KeptKey> {
  const kept = await requestKeys(env);
  if (to === undefined) return kept.find(({ path }) => basename(path) === OWN_FILE) ?? keep(await newKeyPair(), env);
  const [given] = await keysIn(to);
  if (given?.recipient !== to.trim()) throw new UsageError('--encrypt-to takes an age public key, age1….');
  return kept.find(({ recipient }) => recipient === given.recipient) ?? keep(given, env);
}
