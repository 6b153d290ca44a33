import type { Limits } from '../../../shared/wire.js';
import { createPlainCodec } from '../batch/codec.js';
import { BatchFiles } from '../batch/files.js';
import { cancelled } from '../errors.js';
import type { Channel } from '../transport/channel.js';
import { Scheduler } from './scheduler.js';

/** Uploads a file that is not one of the batch's own, such as a manifest, and gives the server's id for it. */
export async function storeSingleFile(
  blob: Blob,
  name: string,
  { channel, limits, signal }: { channel: Channel; limits: Limits; signal: AbortSignal },
): Promise<string> {
  const files = new BatchFiles(createPlainCodec(channel.endpoint), () => undefined);
  files.setLimits(limits);
  const entry = files.add(blob, name, {});
  while (entry.state === 'queued' && !signal.aborted) {
    await new Promise<void>((resolve) => {
      const stop = (): void => void scheduler.stop();
      const scheduler = new Scheduler(channel, files, undefined, () => {
        signal.removeEventListener('abort', stop);
        resolve();
      });
      signal.addEventListener('abort', stop);
      scheduler.fill();
    });
  }
  if (!entry.fileId) throw entry.error ?? cancelled();
  return entry.fileId;
}
