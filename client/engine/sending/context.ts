import type { BatchFiles } from '../batch/files.js';
import type { Channel } from '../transport/channel.js';
import { serverHas } from '../transport/endpoint.js';
import type { Part } from '../platform/parts.js';
import type { Submitter } from '../batch/submitter.js';

/** What is needed to send one large file, or one pack of small ones. */
export interface SendContext {
  channel: Channel;
  files: BatchFiles;
  submitter: Submitter;
  /** Aborted by a pause, a cancel, or the removal of the file. */
  signal: AbortSignal;
  /** Whether the first bytes may leave before the server has said that it lacks them. */
  sendsUnasked: boolean;
}

export async function wantsCompression(
  part: Part,
  { channel: { endpoint } }: Pick<SendContext, 'channel'>,
): Promise<boolean> {
  return serverHas(endpoint, 'deflate') && endpoint.pool.compression.wants(part, endpoint.platform);
}
