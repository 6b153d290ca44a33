import type { Channel } from './channel.js';
import type { Entry } from './batch-files.js';
import { neverAborted } from './request.js';

const IDS_PER_REQUEST = 1000;
const TRIES = 3;

/** Tells the server that removed files are not needed. If it cannot be told, they expire there. */
export async function freeSpace(channel: Channel, removed: Entry[], kept: readonly Entry[]): Promise<void> {
  const tell = (route: string, json: object): Promise<unknown> =>
    channel.call({ route, json }, neverAborted(), TRIES).catch(() => undefined);
  // Equal files share their ids.
  const unused = (kind: 'uploadId' | 'fileId'): string[] => {
    const ids = new Set(removed.map((entry) => entry[kind]));
    for (const entry of kept) ids.delete(entry[kind]);
    return [...ids].filter((id) => id !== undefined);
  };
  const requests = unused('uploadId').map((uploadId) => tell('cancel', { uploadId }));
  const fileIds = unused('fileId');
  while (fileIds.length > 0) requests.push(tell('discard', { fileIds: fileIds.splice(0, IDS_PER_REQUEST) }));
  await Promise.all(requests);
}
