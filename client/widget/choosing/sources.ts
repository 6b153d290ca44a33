// Turns a pick, a drop or a paste into files with their paths.
import { loadFailed } from '../../engine/errors.js';
import { sortedByPath, type Choice } from './choice.js';

type Item = DataTransferItem & { getAsFileSystemHandle?: () => Promise<FileSystemHandle | null> };

export function fromFiles(files: Iterable<File>): Choice {
  const sources = Array.from(files, (file) => ({ file, path: file.webkitRelativePath || file.name }));
  return { sources: sources[0]?.file.webkitRelativePath ? sortedByPath(sources) : sources };
}

async function fromItem(item: DataTransferItem): Promise<Choice> {
  const entry = item.webkitGetAsEntry();
  const file = item.getAsFile();
  if (!entry?.isDirectory) return { sources: file ? [{ file, path: file.name }] : [] };
  return import('./folders.js').then(
    ({ readFolder }) => readFolder(entry),
    () => ({ sources: [], faults: [loadFailed({ path: entry.name })] }),
  );
}

/** Must be called during the event: its items are emptied afterwards. */
export async function fromTransfer(transfer: DataTransfer): Promise<Choice> {
  const items = (Array.from(transfer.items) as Item[]).filter((item) => item.kind === 'file');
  const reading = items.map(fromItem);
  // Handles are for secure pages only, and Chromium ends the process of a sandboxed page that asks for one.
  const mayAsk = isSecureContext && origin !== 'null';
  const handles = mayAsk ? items.map(async (item) => item.getAsFileSystemHandle?.().catch(() => null)) : [];
  const choices = await Promise.all(reading);
  return {
    sources: choices.flatMap((choice) => choice.sources),
    emptyFolders: choices.flatMap((choice) => choice.emptyFolders ?? []),
    faults: choices.flatMap((choice) => choice.faults ?? []),
    handles: (await Promise.all(handles)).filter((handle) => !!handle),
  };
}

/** As `fromTransfer`, and gives pasted screenshots a name. */
export async function fromPaste(transfer: DataTransfer, name: (date: string) => string): Promise<Choice> {
  const now = new Date();
  const choice = await fromTransfer(transfer);
  return import('./screenshots.js').then(
    ({ nameScreenshots }) => nameScreenshots(choice, now, name),
    () => choice,
  );
}
