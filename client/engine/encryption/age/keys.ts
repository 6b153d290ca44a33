// age's X25519 keys. An identity is the secret one, `AGE-SECRET-KEY-1…`, and a recipient the public one, `age1…`.
import { Encrypter, generateX25519Identity, identityToRecipient } from 'age-encryption';

export interface KeyPair {
  identity: string;
  recipient: string;
}

async function keyPairOf(identity: string): Promise<KeyPair> {
  return { identity, recipient: await identityToRecipient(identity) };
}

export async function newKeyPair(): Promise<KeyPair> {
  return keyPairOf(await generateX25519Identity());
}

/**
 * The identities in a link's fragment or in a file from `age-keygen`, without any whose checksum is wrong. Mail programs
 * change the case of a link, and add punctuation to it.
 */
export async function identitiesIn(text: string): Promise<string[]> {
  const found = text.toUpperCase().match(/AGE-SECRET-KEY-1[0-9A-Z]{58}/g) ?? [];
  const pairs = await Promise.all(found.map((identity) => keyPairOf(identity).catch(() => undefined)));
  return pairs.flatMap((pair) => pair?.identity ?? []);
}

/** The key of a file request, as its owner has it. The identity is absent if it is kept elsewhere. */
export interface RequestKey {
  recipient: string;
  identity?: string;
}

/** The keys in a file from `age-keygen`, or in a text that has public keys alone. */
export async function keysIn(text: string): Promise<RequestKey[]> {
  // A key file names its public key too, which must not hide that the secret one is damaged.
  if (/AGE-SECRET-KEY/i.test(text)) return Promise.all((await identitiesIn(text)).map(keyPairOf));
  return (text.match(/\bage1\w+/g) ?? []).filter(isRecipient).map((recipient) => ({ recipient }));
}

/** As `age-keygen` writes it. */
export function keyFileOf({ recipient, identity }: RequestKey): string {
  return `# public key: ${recipient}\n${identity === undefined ? '' : `${identity}\n`}`;
}

/** Other kinds of recipient have longer headers, and the size of a header must be known ahead. */
export function isRecipient(text: string): boolean {
  try {
    new Encrypter().addRecipient(text);
    return /^age1[0-9a-z]{58}$/.test(text);
  } catch {
    return false;
  }
}
