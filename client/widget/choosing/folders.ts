// Loaded when a folder is dropped.
import { fault, type Fault } from '../fault.js';
import type { Source } from './sources.js';

async function walk(entry: FileSystemEntry, faults: Fault[]): Promise<Source[]> {
  const path = entry.fullPath.slice(1);
  try {
    if (entry.isFile) {
      return [{ path, file: await new Promise((...settle) => (entry as FileSystemFileEntry).file(...settle)) }];
    }
    const reader = (entry as FileSystemDirectoryEntry).createReader();
    const found: Source[][] = [];
    // Each call gives some of the entries, 100 in Chromium; only an empty answer means the end.
    for (;;) {
      const entries = await new Promise<FileSystemEntry[]>((...settle) => reader.readEntries(...settle));
      if (!entries.length) return found.flat();
      found.push(...(await Promise.all(entries.map((child) => walk(child, faults)))));
    }
  } catch {
    faults.push(fault('source_changed', { path }));
    return [];
  }
}

/** Every file under `folder`, in the order of a file manager. What cannot be read is added to `faults`. */
export async function readFolder(folder: FileSystemEntry, faults: Fault[]): Promise<Source[]> {
  const sources = await walk(folder, faults);
  if (!sources.length) faults.push(fault('empty_folder', { path: folder.name }));
  const order = new Intl.Collator(undefined, { numeric: true });
  return sources.sort((a, b) => order.compare(a.path, b.path));
}
