// One download, from the click to its end, with a card that shows how it goes.
import { MiB } from '../../../../shared/chunks.js';
import { concat } from '../../../../shared/bytes.js';
import type { Plaintext } from '../../../engine/encryption/receiving/contents.js';
import type { ReadOptions } from '../../../engine/receiving/link-reader.js';
import { isInAppBrowser } from '../../common/in-app.js';
import { t } from '../../common/texts.js';
import { reloadIfLocked } from '../../download/failures.js';
import { SaveCard } from '../../download/save-card.js';
import { describeFailure } from '../failures.js';
import { chooseSink } from './choose-sink.js';
import type { Sink } from './sink.js';

/** Each write is a message to another process, so small pieces are joined. */
const WRITE_SIZE = MiB;

async function copy({ chunks }: Plaintext, sink: Sink, signal: AbortSignal): Promise<void> {
  const waiting: Uint8Array[] = [];
  let [done, written] = [0, 0];
  for await (const chunk of chunks) {
    signal.throwIfAborted();
    waiting.push(chunk);
    done += chunk.length;
    if (done - written < WRITE_SIZE) continue;
    await sink.write(concat(waiting.splice(0)));
    written = done;
  }
  if (done > written) await sink.write(concat(waiting));
  signal.throwIfAborted();
  await sink.close();
}

/** Call it straight from a click. Nothing is fetched until `open`'s chunks are read. Never rejects. */
export async function save(key: string, open: (options: ReadOptions) => Plaintext): Promise<void> {
  if (SaveCard.isSaving(key)) return;
  const stop = new AbortController();
  const plaintext = open({
    signal: stop.signal,
    onWaiting: () => card.showWaiting(),
    onProgress: (share) => card.showProgress(share * size, size),
  });
  const { name, size } = plaintext;
  const card = new SaveCard(key, name, t.say('download.saving', { name }), stop);
  let sink: Sink | undefined;
  try {
    sink = await chooseSink(plaintext, stop);
    await copy(plaintext, sink, stop.signal);
    if (isInAppBrowser()) card.end('unconfirmed', t.say('encryption.inApp'));
    else card.end('saved', t.say('encryption.saved', { name }));
  } catch (error) {
    await sink?.abort().catch(() => undefined);
    if ((error as Error).name === 'AbortError') card.remove();
    else card.end('failed', `${t.say('encryption.notSaved', { name })} ${describeFailure(error)}`);
    reloadIfLocked(error);
  }
}
