// Turns a pick, a drop or a paste into files with their paths.
import { sortedByPath, type Choice } from './choice.js';
import { readFolder } from './folders.js';

type Item = DataTransferItem & { getAsFileSystemHandle?: () => Promise<FileSystemHandle | null> };

export function fromFiles(files: Iterable<File>): Choice {
  const sources = Array.from(files, (file) => ({ file, path: file.webkitRelativePath || file.name }));
  return { sources: sources[0]?.file.webkitRelativePath ? sortedByPath(sources) : sources };
}

async function fromItem(item: DataTransferItem): Promise<Choice> {
  const entry = item.webkitGetAsEntry();
  const file = item.getAsFile();
  if (!entry?.isDirectory) return { sources: file ? [{ file, path: file.name }] : [] };
  return readFolder(entry);
}

/** Must be called during the event: its items are emptied afterwards. */
export async function fromDataTransfer(transfer: DataTransfer): Promise<Choice> {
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

/** Like `fromDataTransfer`, and names pasted screenshots by their date. */
export async function fromPaste(transfer: DataTransfer, name: (date: string) => string): Promise<Choice> {
  const now = new Date();
  return nameScreenshots(await fromDataTransfer(transfer), now, name);
}

/** Browsers call every pasted bitmap `image.png`. A copied file of that name is older, and keeps it. */
function nameScreenshots(choice: Choice, now: Date, name: (date: string) => string): Choice {
  const local = new Date(now.getTime() - now.getTimezoneOffset() * 60_000);
  const stem = name(local.toISOString().slice(0, 19).replace('T', ' ').replaceAll(':', '.'));
  let count = 0;
  for (const source of choice.sources) {
    const { type, lastModified } = source.file;
    if (!type.startsWith('image/') || !/^(image(\.\w+)?)?$/.test(source.path)) continue;
    if (now.getTime() - lastModified > 5000) continue;
    const extension = type.slice('image/'.length).replace('jpeg', 'jpg').replace('+xml', '');
    source.path = `${stem.replace(/[\u2068\u2069]/g, '')}${count++ ? ` (${count})` : ''}.${extension}`;
  }
  return choice;
}
