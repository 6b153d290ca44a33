// Browsers have three ways to save what a script has made. Only two of them work in constant memory.
import { MiB } from '../../../../shared/chunks.js';
import { saveBlob } from '../../common/save-blob.js';
import { t } from '../../common/texts.js';
import { openDownload } from './download-sink.js';
import type { Sink, Target } from './sink.js';

/** Up to this size a download simply appears, with no dialog. */
const SMALL = 16 * MiB;
/** Phones end a page that takes much more. */
const MAX_IN_MEMORY = 500 * MiB;

type Handle = FileSystemFileHandle & { remove?: () => Promise<void> };
type Picker = (options: { suggestedName: string }) => Promise<Handle>;

function inMemory({ name }: Target): Sink {
  const parts: Blob[] = [];
  return {
    write: async (bytes) => void parts.push(new Blob([bytes])),
    close: async () => saveBlob(parts, name),
    abort: async () => undefined,
  };
}

/** The browser writes to a temporary file, which becomes the chosen one on `close`. Throws if the visitor cancels. */
async function inPickedFile({ name }: Target): Promise<Sink | undefined> {
  const pick = Reflect.get(window, 'showSaveFilePicker') as Picker | undefined;
  const handle = await pick?.({ suggestedName: name }).catch((error: Error) => {
    // Any other error means that the dialog is not allowed here, as in a frame.
    if (error.name === 'AbortError') throw error;
  });
  if (!handle) return undefined;
  const file = await handle.createWritable();
  return {
    write: (bytes) => file.write(bytes),
    close: () => file.close(),
    async abort() {
      await file.abort();
      // The dialog has made an empty file under the real name.
      if ((await handle.getFile()).size === 0) await handle.remove?.();
    },
  };
}

/** Call it straight from a click. `stop` is aborted if the download ends outside the page. */
export async function chooseSink(target: Target, stop: AbortController): Promise<Sink> {
  if (target.size <= SMALL) return inMemory(target);
  const sink = (await inPickedFile(target)) ?? (await openDownload(target, stop));
  if (sink) return sink;
  if (target.size <= MAX_IN_MEMORY) return inMemory(target);
  throw new Error(t.say('encryption.tooLarge', { limit: t.limit(MAX_IN_MEMORY) }));
}
