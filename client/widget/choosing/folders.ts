// Loaded when a folder is dropped.
import { fault, type Fault } from '../fault.js';
import { createYielder } from '../timing.js';
import { sortedByPath, type Source } from './choice.js';

/** Chromium handles all the answers that are due in one task, so asking for thousands at once freezes the page. */
const AT_ONCE = 16;

/** Every file under `folder`. What cannot be read is added to `faults`. */
export async function readFolder(folder: FileSystemEntry, faults: Fault[]): Promise<Source[]> {
  const sources: Source[] = [];
  const waiting = [folder];

  async function read(entry: FileSystemEntry): Promise<void> {
    const path = entry.fullPath.slice(1);
    try {
      if (entry.isFile) {
        sources.push({ path, file: await new Promise((...settle) => (entry as FileSystemFileEntry).file(...settle)) });
        return;
      }
      const reader = (entry as FileSystemDirectoryEntry).createReader();
      // Each call gives some of the entries, 100 in Chromium; only an empty answer means the end.
      for (;;) {
        const entries = await new Promise<FileSystemEntry[]>((...settle) => reader.readEntries(...settle));
        if (!entries.length) return;
        for (const child of entries) waiting.push(child);
      }
    } catch {
      faults.push(fault('source_changed', { path }));
    }
  }

  const yieldToPage = createYielder();
  while (waiting.length) {
    await Promise.all(waiting.splice(-AT_ONCE).map(read));
    await yieldToPage();
  }
  if (!sources.length) faults.push(fault('empty_folder', { path: folder.name }));
  return sortedByPath(sources);
}
