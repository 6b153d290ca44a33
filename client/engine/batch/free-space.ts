// Loaded on demand, when a file is removed or a batch is cancelled.
import type { BatchFiles, Entry } from './files.js';
import type { Channel } from '../transport/channel.js';
import { IDS_CHANNEL, idsOf } from './ids-in-use.js';
import { neverAborted } from '../transport/request.js';

const IDS_PER_REQUEST = 1000;
const TRIES = 3;
/** A tab that answers later than this has to send its file again. */
const ANSWER_TIMEOUT_MS = 300;

async function idsOfOtherBatches(): Promise<unknown[]> {
  if (!('location' in globalThis)) return [];
  const answers: unknown[] = [];
  const channel = new BroadcastChannel(IDS_CHANNEL);
  channel.onmessage = ({ data }) => answers.push(data);
  channel.postMessage(null);
  await new Promise((resolve) => setTimeout(resolve, ANSWER_TIMEOUT_MS));
  channel.close();
  return answers.flat();
}

/** Tells the server that removed files are not needed. If it cannot be told, they expire there. */
export async function freeSpace(channel: Channel, removed: Entry[], files: BatchFiles): Promise<void> {
  if (!idsOf(removed).some(Boolean)) return;
  const inUse = new Set([...(await idsOfOtherBatches()), ...idsOf(files.present)]);
  const unused = (kind: 'uploadId' | 'fileId'): string[] =>
    [...new Set(removed.flatMap((entry) => entry[kind] ?? []))].filter((id) => !inUse.has(id));
  const tell = (route: string, json: object): Promise<unknown> =>
    channel.call({ route, json }, neverAborted(), TRIES).catch(() => undefined);

  const requests = unused('uploadId').map((uploadId) => tell('cancel', { uploadId }));
  const fileIds = unused('fileId');
  while (fileIds.length > 0) requests.push(tell('discard', { fileIds: fileIds.splice(0, IDS_PER_REQUEST) }));
  await Promise.all(requests);
}
