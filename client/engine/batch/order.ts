// What a transfer is ordered with, and how an order gets past a proxy's limit on bodies.
import type { Transfer } from '../../../shared/wire.js';
import { isProxyLimit } from '../transport/responses.js';
import type { BatchFiles, Entry } from './files.js';
import type { Channel } from '../transport/channel.js';
import { serverHas, type Endpoint } from '../transport/endpoint.js';
import { loadFailed } from '../errors.js';
import type { Order, OrderedFile } from './order-shape.js';
import type { Call } from '../transport/request.js';
import type { Submission } from '../types.js';

/** An older server would refuse `folders`, so attributes and folders go only to one that says it takes them. */
export function orderOf(files: BatchFiles, submission: Submission, endpoint: Endpoint): Order {
  const takesAttributes = serverHas(endpoint, 'fileAttributes');
  function describe({ state, fileId, path, modifiedAt, executable }: Entry): OrderedFile {
    const file = { fileId: state === 'stored' ? fileId : undefined, path };
    return takesAttributes ? { ...file, modifiedAt, executable: executable || undefined } : file;
  }
  const order: Order = { ...submission, files: files.present.map(describe) };
  if (takesAttributes && files.folders.size > 0) order.folders = [...files.folders];
  return order;
}

/** `checkSource` runs after a try that is to be repeated, and throws to prevent that. */
export async function placeOrder(
  channel: Channel,
  order: Order,
  key: string,
  signal: AbortSignal,
  checkSource?: Call['checkSource'],
): Promise<Transfer> {
  const headers = { 'idempotency-key': key };
  try {
    return await channel.call({ route: 'transfers', json: order, headers, checkSource }, signal);
  } catch (error) {
    if (!isProxyLimit(error) || !serverHas(channel.endpoint, 'listParts')) throw error;
    const { placeInParts } = await import('./list-parts.js').catch(() => Promise.reject(loadFailed()));
    return placeInParts(channel, order, headers, signal);
  }
}
