// Frees the server's space of files that were removed, unless another batch still uses them.
import { Channel } from '../transport/channel.js';
import type { Endpoint } from '../transport/endpoint.js';
import { neverAborted } from '../transport/request.js';
import type { ServerIds } from './entry.js';
import type { BatchFiles } from './files.js';

/**
 * The tabs of one site share an owner, and the server gives an owner's equal files the same ids. So a batch asks on this
 * channel before it frees any: it posts `null`, and each running batch answers with the ids that it uses.
 */
const IDS_CHANNEL = 'softdrop:ids';

const IDS_PER_REQUEST = 1000;
const TRIES = 3;
/** A tab that answers later than this has to send its file again. */
const ANSWER_TIMEOUT_MS = 300;

const idsOf = (entries: readonly ServerIds[]): (string | undefined)[] =>
  entries.flatMap(({ uploadId, serverId }) => [uploadId, serverId]);

/** Tells other batches which ids these files use, until the returned channel is closed. */
export function reportIds(entries: () => readonly ServerIds[]): BroadcastChannel {
  const channel = new BroadcastChannel(IDS_CHANNEL);
  channel.onmessage = ({ data }) => {
    if (data === null) channel.postMessage(idsOf(entries()));
  };
  return channel;
}

async function idsOfOtherBatches({ platform }: Endpoint): Promise<unknown[]> {
  if (!platform.page) return [];
  const answers: unknown[] = [];
  const channel = new BroadcastChannel(IDS_CHANNEL);
  channel.onmessage = ({ data }) => answers.push(data);
  channel.postMessage(null);
  await new Promise((resolve) => setTimeout(resolve, ANSWER_TIMEOUT_MS));
  channel.close();
  return answers.flat();
}

/** Empties `files.unneeded`. What the server cannot be told about expires there. */
export async function freeSpace(endpoint: Endpoint, files: BatchFiles): Promise<void> {
  const removed = files.unneeded.splice(0);
  if (!idsOf(removed).some(Boolean)) return;
  const inUse = new Set([...(await idsOfOtherBatches(endpoint)), ...idsOf(files.present)]);
  const unused = (kind: keyof ServerIds): string[] =>
    [...new Set(removed.flatMap((entry) => entry[kind] ?? []))].filter((id) => !inUse.has(id));
  const channel = new Channel(endpoint);
  const tell = (route: string, json: object): Promise<unknown> =>
    channel.call({ route, json }, neverAborted(), TRIES).catch(() => undefined);

  const requests = unused('uploadId').map((uploadId) => tell('cancel', { uploadId }));
  const fileIds = unused('serverId');
  while (fileIds.length > 0) requests.push(tell('discard', { fileIds: fileIds.splice(0, IDS_PER_REQUEST) }));
  await Promise.all(requests);
}
