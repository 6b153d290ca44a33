// Loaded on demand, for a link with a key. The ciphertext is downloaded like any zip, and decrypted from the disk.
import { createReadStream, createWriteStream, rmSync } from 'node:fs';
import { utimes } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { identitiesIn } from '../../../client/engine/encryption/age/keys.js';
import { DecryptionError } from '../../../client/engine/encryption/errors.js';
import type { Note } from '../../../client/engine/encryption/manifest.js';
import { EncryptedContents } from '../../../client/engine/encryption/receiving/contents.js';
import { DownloadRefused } from '../../../client/engine/receiving/errors.js';
import type { Description } from '../../../client/engine/receiving/request.js';
import { MiB } from '../../../shared/chunks.js';
import { MANIFEST_POSITION } from '../../../shared/encrypted.js';
import type { Field } from '../../../shared/wire.js';
import { messageOf } from '../../support/system-errors.js';
import { KeyMissing } from './download.js';
import { safeName, type PartialDownload } from './partial-download.js';
import { systemReason, UsageError } from './problems.js';
import { requestKeys } from './request-keys.js';
import { readTextFile } from './text-file.js';

export interface EncryptedLink {
  link: URL;
  /** Without any, the keys of the user's file requests are tried. */
  identities: string[];
  /** What to save it as. Default: the name in the manifest. */
  name: string | undefined;
  download: (link: URL) => Promise<{ partial: PartialDownload; description: Description }>;
  onProgress: (done: number, total: number) => void;
}

export interface Decrypted extends Note {
  path: string;
  size: number;
  checked: 'age';
  fields: Field[];
}

export async function readIdentities(fragment: string, keyFile: string | undefined): Promise<string[]> {
  const unreadable = (error: unknown): never => {
    throw new UsageError(`Cannot read ${keyFile}: ${systemReason(error) ?? messageOf(error)}.`);
  };
  const identities = await identitiesIn(
    keyFile === undefined ? fragment : await readTextFile(keyFile).catch(unreadable),
  );
  if (identities.length > 0) return identities;
  if (keyFile !== undefined) throw new UsageError(`${keyFile} holds no key of the form AGE-SECRET-KEY-1….`);
  throw new Error('The key after the # is incomplete or mistyped. Check that all of the link was copied.');
}

function withQuery(link: URL, query: Record<string, string>): URL {
  return new URL(`?${new URLSearchParams(query).toString()}`, link);
}

const chunksAt = (path: string): AsyncIterable<Uint8Array> => createReadStream(path, { highWaterMark: MiB });

/**
 * The manifest comes first and by itself, so that a wrong key spends no download. Once it has opened, it stays until the
 * files are decrypted, since a link that is used up would not give it to a second try.
 */
async function getWith(request: EncryptedLink): Promise<Decrypted> {
  const { link, identities, download } = request;
  const manifest = await download(withQuery(link, { file: String(MANIFEST_POSITION), preview: 'y' }));
  let contents;
  try {
    if (!manifest.description.isEncrypted)
      throw new Error('The link has a key, but its files are not encrypted. Nothing was saved.');
    contents = await EncryptedContents.open(chunksAt(manifest.partial.path), identities);
  } catch (error) {
    await manifest.partial.discard();
    throw error;
  }
  const { partial } = await download(withQuery(link, { simple: 'y' })).catch(async (error: unknown) => {
    if (error instanceof DownloadRefused && error.problem?.code === 'link_ended') await manifest.partial.discard();
    throw error;
  });
  const decrypted = await decrypt(request, contents, partial).catch(async (error: unknown) => {
    // After any other error, such as a full disk, the ciphertext is still good.
    if (error instanceof DecryptionError) await Promise.all([partial.dropBytes(), manifest.partial.discard()]);
    throw error;
  });
  await Promise.all([partial.discard(), manifest.partial.discard()]);
  return decrypted;
}

async function decrypt(
  request: EncryptedLink,
  contents: EncryptedContents,
  partial: PartialDownload,
): Promise<Decrypted> {
  const { name, size, chunks } = contents.all(chunksAt(partial.path));
  async function* counted(): AsyncGenerator<Uint8Array> {
    let done = 0;
    for await (const chunk of chunks) {
      request.onProgress((done += chunk.length), size);
      yield chunk;
    }
  }

  const plain = `${partial.path}.plain`;
  // On every way out, Ctrl-C included.
  process.once('exit', () => rmSync(plain, { force: true }));
  await pipeline(counted, createWriteStream(plain));
  const { modifiedAt } = contents.soleFile ?? {};
  if (modifiedAt) await utimes(plain, new Date(), new Date(modifiedAt));
  const path = await partial.finish(request.name ?? safeName(name), plain);
  const { title, message, senderName, senderEmail, fields } = contents.manifest;
  return { path, size, checked: 'age', title, message, senderName, senderEmail, fields };
}

export async function getEncrypted(request: EncryptedLink, env: NodeJS.ProcessEnv): Promise<Decrypted> {
  if (request.identities.length > 0) return getWith(request);
  const identities = (await requestKeys(env)).flatMap(({ identity }) => identity ?? []);
  if (identities.length === 0) throw new KeyMissing();
  return getWith({ ...request, identities }).catch((error: unknown) => {
    throw error instanceof DecryptionError && error.code === 'wrong_key' ? new KeyMissing() : error;
  });
}

/** The sender's words, a line each, since no page or list shows them to someone at a terminal. */
export function linesOfNote({ title, senderName, senderEmail, message }: Note): string[] {
  const sender = [senderName, senderEmail && `<${senderEmail}>`].filter(Boolean).join(' ');
  return [title, sender && `From ${sender}`, ...(message?.split('\n') ?? [])].flatMap((line) => line || []);
}
