// Small files travel many to a request, in a *pack*: a line of JSON that describes them, and then their bytes.
import { PACK } from '../../../shared/packs.js';
import type { BatchAnswer, BatchRequest, PackAnswer } from '../../../shared/wire.js';
import { concat } from '../../../shared/bytes.js';
import { keepsDiffering, MAX_MISMATCHES, readPayload, serverNameOf, type Entry } from '../batch/entry.js';
import type { Order } from '../batch/order.js';
import { UploadError, type UploadErrorCode } from '../errors.js';
import { sum, type Part } from '../platform/parts.js';
import { utf8 } from '../transport/body.js';
import { wantsCompression } from '../transport/endpoint.js';
import { ALWAYS_FITS, type Call } from '../transport/request.js';
import { sendStoring, type SendContext } from './context.js';

/** Below this, asking what the server has takes longer than sending it. */
const WORTH_ASKING = 64 * 1024;
/** Starting a read takes time on the page's thread, so thousands at once would freeze it. */
const READS_AT_ONCE = 32;

/** Planned sizes vary, so a pack is made again only if it is this many times too large. */
const REPACK_FACTOR = 2;

interface Item {
  entry: Entry;
  bytes: Uint8Array<ArrayBuffer>;
  description: BatchRequest['files'][number];
}

/** An upper bound on what the file adds to a pack: its bytes, and its description in the first line. */
export const packedSize = (entry: Entry): number => entry.payload.size + 112 + 3 * serverNameOf(entry).length;

const contentSize = (items: Item[]): number => sum(items, ({ bytes }) => bytes.length);
const stillWanted = (items: Item[]): Item[] => items.filter(({ entry }) => entry.state === 'sending');
const describe = (items: Item[]): BatchRequest => ({ files: items.map(({ description }) => description) });

/** Reads and hashes small files. The bytes that were hashed are the bytes that are sent. */
export async function readPack(entries: Entry[], { channel, files, signal }: SendContext): Promise<Item[]> {
  const read = (entry: Entry): Promise<Item['bytes'] | void> =>
    readPayload(entry).catch((error: UploadError) => files.fail(entry, error));
  const contents: (Item['bytes'] | void)[] = [];
  for (let at = 0; at < entries.length; at += READS_AT_ONCE) {
    signal.throwIfAborted();
    contents.push(...(await Promise.all(entries.slice(at, at + READS_AT_ONCE).map(read))));
  }
  const inputs = contents.map((bytes) => (bytes ? [bytes] : []));
  const digests = await channel.endpoint.platform.hash(inputs, PACK.maxFileSize, { signal });
  return entries.flatMap((entry, index) => {
    const bytes = contents[index];
    const digest = digests[index];
    if (!bytes || !digest) return [];
    const description = { name: serverNameOf(entry), size: bytes.length, md5: digest.md5, crc32: digest.crc32[0] ?? 0 };
    return { entry, bytes, description };
  });
}

/** Sends small files in one request. Those that it leaves neither stored nor failed are to be queued again. */
export async function sendPack(read: Item[], context: SendContext): Promise<void> {
  const { channel, files, submitter, signal, skipsCheck } = context;
  const { pool } = channel.endpoint;
  let items = stillWanted(read);
  const typesAreLimited = Boolean(files.limits?.allowedTypes.length);
  if (typesAreLimited || (!skipsCheck && contentSize(items) > WORTH_ASKING)) {
    record(items, await channel.attempt({ route: 'checkFiles', json: describe(items) }, signal), context);
  }
  items = stillWanted(items);
  if (items.length === 0) return;
  // One array, since a browser is slow to make a Blob of many.
  const content = concat(items.map(({ bytes }) => bytes));
  const compress = files.codec.isCompressible && (await wantsCompression(channel.endpoint, content));

  const pack = {
    entries: items.map(({ entry }) => entry),
    isPack: true,
    callWith: (transfer?: Order): Call => ({ ...callFor(items, content, transfer, context), compress }),
    record: (answer: PackAnswer): void => record(items, answer, context),
  };
  try {
    if (await submitter?.sendAsLast(pack, signal)) return;
    const connection = await pool.connect(content.length > ALWAYS_FITS, signal);
    // The link has begun to break while this pack waited, so its files are packed again in smaller ones.
    if (pool.pace.isBreaking && content.length > REPACK_FACTOR * pool.pace.maxIndivisible) return connection();
    const send = (call: Call): Promise<PackAnswer> => channel.attempt({ ...call, connection }, signal);
    pack.record(await sendStoring(context, pack, send).finally(connection));
  } finally {
    for (const { entry } of items) if (entry.state === 'failed') files.setSent(entry, 0);
  }
}

function callFor(items: Item[], content: Part, transfer: Order | undefined, { files }: SendContext): Call {
  const firstLine = utf8(`${JSON.stringify({ ...describe(items), transfer })}\n`);
  function onProgress(sent: number): void {
    let rest = Math.max(0, sent - firstLine.length);
    for (const { entry, bytes } of items) {
      // What an earlier pack had sent of the file stays counted, so that the progress never goes back.
      const reached = Math.max(entry.payloadSent, Math.min(rest, bytes.length));
      if (entry.state === 'sending') files.setSent(entry, reached, { travelled: true });
      rest = Math.max(0, rest - bytes.length);
    }
  }
  return { route: 'files', bytes: [firstLine, content], onProgress };
}

function record(items: Item[], answer: BatchAnswer, { files }: SendContext): void {
  for (const [index, { entry }] of items.entries()) {
    const { fileId, error } = answer.files[index] ?? {};
    entry.serverId = fileId;
    if (fileId) {
      files.setState(entry, 'stored');
    } else if (error?.code === 'checksum_mismatch') {
      if (++entry.mismatches > MAX_MISMATCHES) files.setState(entry, 'failed', keepsDiffering(entry));
    } else if (error) {
      files.setState(entry, 'failed', new UploadError(error.code as UploadErrorCode, error.detail));
    }
  }
}
