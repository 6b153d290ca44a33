import { fault, type Fault } from '../fault.js';
import { createYielder } from '../timing.js';
import { sortedByPath, type Choice, type Source } from './choice.js';

/** How many entries are read at a time. Chromium runs all due callbacks in one task, so thousands would freeze the page. */
const AT_ONCE = 16;

function fileOf(entry: FileSystemFileEntry): Promise<File> {
  return new Promise((resolve, reject) => entry.file(resolve, reject));
}

async function childrenOf(folder: FileSystemDirectoryEntry): Promise<FileSystemEntry[]> {
  const reader = folder.createReader();
  const children: FileSystemEntry[] = [];
  // Each call gives some of the entries, 100 in Chromium; only an empty answer means the end.
  for (;;) {
    const entries = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (entries.length === 0) return children;
    for (const entry of entries) children.push(entry);
  }
}

/** Every file and every empty folder under `folder`, and a fault for whatever cannot be read. */
export async function readFolder(folder: FileSystemEntry): Promise<Choice> {
  const sources: Source[] = [];
  const emptyFolders: string[] = [];
  const faults: Fault[] = [];
  const waiting = [folder];

  async function read(entry: FileSystemEntry): Promise<void> {
    const path = entry.fullPath.slice(1);
    try {
      if (entry.isFile) {
        sources.push({ path, file: await fileOf(entry as FileSystemFileEntry) });
        return;
      }
      const children = await childrenOf(entry as FileSystemDirectoryEntry);
      // Chromium gives an entry whose name is not UTF-8 an empty one. Reading it would list its parent again, for ever.
      const named = children.filter((child) => child.name !== '');
      if (named.length < children.length) {
        faults.push(fault('unreadable_name', { path, count: children.length - named.length }));
      }
      if (children.length === 0) emptyFolders.push(path);
      for (const child of named) waiting.push(child);
    } catch (error) {
      // A sandboxed frame may read no dropped folder at all.
      const isForbidden = entry.isDirectory && (error as Error).name !== 'NotFoundError';
      faults.push(fault(isForbidden ? 'unreadable_folder' : 'source_changed', { path }));
    }
  }

  const yieldToPage = createYielder();
  while (waiting.length > 0) {
    await Promise.all(waiting.splice(-AT_ONCE).map(read));
    await yieldToPage();
  }
  if (sources.length === 0 && faults.length === 0) faults.push(fault('empty_folder', { path: folder.name }));
  return { sources: sortedByPath(sources), emptyFolders, faults };
}
