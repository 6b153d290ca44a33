import type { BatchAnswer, BatchRequest } from '../../shared/wire.js';
import { PACK } from '../../shared/packs.js';
import { UploadError, type UploadErrorCode } from './errors.js';
import type { Entry } from './batch-files.js';
import { sum } from './parts.js';
import type { SendContext } from './send-context.js';
import { keepsDiffering, MAX_MISMATCHES, readSource } from './source.js';

/** Below this, asking what the server has takes longer than sending it. */
const WORTH_ASKING = 64 * 1024;
/** Starting a read takes time on the page's thread. */
const READS_AT_ONCE = 32;

interface Item {
  entry: Entry;
  bytes: Uint8Array<ArrayBuffer>;
  description: BatchRequest['files'][number];
}

/** No less than the file adds to a pack's body, with its share of the first line. */
export const packedSize = ({ size, path }: Entry): number => size + 112 + 3 * path.length;

/** Reads and hashes small files. The bytes that were hashed are the bytes that are sent. */
export async function readPack(entries: Entry[], { channel, files, signal }: SendContext): Promise<Item[]> {
  const read = (entry: Entry): Promise<Item['bytes'] | void> =>
    readSource(entry).catch((error: UploadError) => files.setState(entry, 'failed', error));
  const contents: (Item['bytes'] | void)[] = [];
  for (let at = 0; at < entries.length; at += READS_AT_ONCE) {
    signal.throwIfAborted();
    contents.push(...(await Promise.all(entries.slice(at, at + READS_AT_ONCE).map(read))));
  }
  const { hash } = await channel.endpoint.platform;
  const inputs = contents.map((bytes) => (bytes ? [bytes] : []));
  const digests = await hash(inputs, PACK.maxFileSize, { signal });
  return entries.flatMap((entry, index) => {
    const [bytes, digest] = [contents[index], digests[index]];
    if (!bytes || !digest) return [];
    const description = { name: entry.path, size: entry.size, md5: digest.md5, crc32: digest.crc32[0] ?? 0 };
    return { entry, bytes, description };
  });
}

/** Sends small files in one request. Those that it leaves neither stored nor failed are to be queued again. */
export async function sendPack(items: Item[], { channel, files, signal }: SendContext): Promise<void> {
  const describe = (): BatchRequest => {
    items = items.filter(({ entry }) => entry.state === 'sending');
    return { files: items.map(({ description }) => description) };
  };
  const record = (answer: BatchAnswer): void =>
    items.forEach(({ entry }, index) => {
      const { fileId, error } = answer.files[index] ?? {};
      entry.fileId = fileId;
      if (fileId) files.setState(entry, 'stored');
      else if (error?.code === 'checksum_mismatch') {
        if (++entry.mismatches > MAX_MISMATCHES) files.setState(entry, 'failed', keepsDiffering(entry));
      } else if (error) files.setState(entry, 'failed', new UploadError(error.code as UploadErrorCode, error.detail));
    });

  const typesAreLimited = Boolean(files.limits?.allowedTypes.length);
  if (typesAreLimited || sum(items, ({ bytes }) => bytes.length) > WORTH_ASKING) {
    record(await channel.attempt({ route: 'checkFiles', json: describe() }, signal));
  }
  const firstLine = new TextEncoder().encode(`${JSON.stringify(describe())}\n`);
  if (items.length === 0) return;

  const body = new Uint8Array(firstLine.length + sum(items, ({ bytes }) => bytes.length));
  body.set(firstLine);
  let filled = firstLine.length;
  for (const { bytes } of items) {
    body.set(bytes, filled);
    filled += bytes.length;
  }
  const onProgress = (sent: number): void => {
    let rest = Math.max(0, sent - firstLine.length);
    for (const { entry } of items) {
      files.setSent(entry, Math.min(rest, entry.size), { travelled: true });
      rest = Math.max(0, rest - entry.size);
    }
  };
  try {
    record(await channel.attempt({ route: 'files', bytes: [body], onProgress }, signal));
  } finally {
    for (const { entry } of items) if (entry.state !== 'stored') files.setSent(entry, 0);
  }
}
