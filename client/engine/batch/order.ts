// The order for a transfer, and how it gets past a proxy's limit on the size of bodies.
import { MiB, MIN_CHUNK_SIZE } from '../../../shared/chunks.js';
import type { EarlyLinkClaim, Transfer } from '../../../shared/wire.js';
import { utf8 } from '../transport/body.js';
import type { Channel } from '../transport/channel.js';
import { serverHas, wantsCompression } from '../transport/endpoint.js';
import type { Call } from '../transport/request.js';
import { isProxyLimit, Refused } from '../transport/responses.js';
import type { Submission } from '../types.js';

/** Half of what nginx accepts by default. */
const LIST_PART_SIZE = MiB / 2;
const MAX_LIST_RESENDS = 3;

/** The body of `POST /transfers`. A file that is not stored yet has no id. */
export interface Order extends Submission {
  files: { fileId?: string; path: string; modifiedAt?: string; executable?: boolean }[];
  folders?: string[];
  earlyLink?: EarlyLinkClaim;
}

export async function placeOrder(
  channel: Channel,
  order: Order,
  key: string,
  signal: AbortSignal,
  beforeRetry: Call['beforeRetry'],
): Promise<Transfer> {
  const headers = { 'idempotency-key': key };
  try {
    return await channel.call({ route: 'transfers', json: order, headers, beforeRetry }, signal);
  } catch (error) {
    if (!isProxyLimit(error) || !serverHas(channel.endpoint, 'listParts')) throw error;
    return placeInParts(channel, order, headers, signal);
  }
}

/** Sends the list of files in parts, for a proxy that refuses it in one body. */
async function placeInParts(
  channel: Channel,
  { files, folders, ...submission }: Order,
  headers: Record<string, string>,
  signal: AbortSignal,
): Promise<Transfer> {
  const list = utf8(JSON.stringify({ files, folders }));
  for (let resends = 0; ; resends++) {
    const partIds = await sendList(channel, list, signal);
    try {
      return await channel.call({ route: 'transfersFromList', json: { ...submission, partIds }, headers }, signal);
    } catch (error) {
      // The server frees the parts once it has used them, so the repeat after a lost answer finds none.
      const missing = error instanceof Refused ? error.problem.missing : undefined;
      if (!missing?.some((id) => partIds.includes(id)) || resends >= MAX_LIST_RESENDS) throw error;
    }
  }
}

async function sendList(channel: Channel, list: Uint8Array<ArrayBuffer>, signal: AbortSignal): Promise<string[]> {
  const { pool } = channel.endpoint;
  const partIds = [];
  let partSize = LIST_PART_SIZE;
  for (let sent = 0; sent < list.length;) {
    partSize = Math.max(MIN_CHUNK_SIZE, Math.floor(Math.min(partSize, pool.pace.ceiling)));
    const part = list.subarray(sent, sent + partSize);
    const compress = await wantsCompression(channel.endpoint, part);
    try {
      const { partId } = await channel.call<{ partId: string }>(
        { route: 'listParts', bytes: [part], compress },
        signal,
      );
      partIds.push(partId);
      sent += part.length;
    } catch (error) {
      if (!isProxyLimit(error) || part.length <= MIN_CHUNK_SIZE) throw error;
      partSize = part.length / 2;
    }
  }
  return partIds;
}
