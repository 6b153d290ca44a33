// Loaded on demand: orders a transfer whose list of files is longer than a proxy allows.
import { MiB, MIN_CHUNK_SIZE } from '../../../shared/chunks.js';
import type { Transfer } from '../../../shared/wire.js';
import { isProxyLimit, Refused } from '../transport/responses.js';
import { utf8 } from '../transport/body.js';
import type { Channel } from '../transport/channel.js';
import { serverHas } from '../transport/endpoint.js';
import type { Order } from './order-shape.js';

/** Half of what nginx accepts by default. */
const LIST_PART_SIZE = MiB / 2;
const MAX_LIST_RESENDS = 3;

export async function placeInParts(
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
  const { pool, platform } = channel.endpoint;
  const partIds = [];
  let partSize = LIST_PART_SIZE;
  for (let sent = 0; sent < list.length;) {
    partSize = Math.max(MIN_CHUNK_SIZE, Math.floor(Math.min(partSize, pool.pace.ceiling)));
    const part = list.subarray(sent, sent + partSize);
    const compress = serverHas(channel.endpoint, 'deflate') && (await pool.compression.wants(part, platform));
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
