// What a pick, a drop or a paste gives: files with their paths.
import { fileKey } from '../../engine/restore/records.js';
import type { Fault } from '../fault.js';

export interface Source {
  file: File;
  path: string;
  /** The path in the transfer, when the visitor renamed the file before a reload. */
  renamed?: string;
}

export interface Choice {
  sources: Source[];
  /** Paths of the folders that have nothing in them. Only a drop tells of these. */
  emptyFolders?: string[];
  faults?: Fault[];
  /** Handles of what was dropped, which can open it again after a reload. Only Chromium gives them. */
  handles?: FileSystemHandle[];
  /** Chosen in another file input of the form, so the widget's limits and `validate` do not apply. */
  fromOtherInput?: boolean;
  /** Starts a transfer of its own instead of joining the open one. */
  ownTransfer?: boolean;
}

/** Two sources with the same key are the same file. */
export const keyOf = ({ file, path }: Source): string => fileKey(file.size, file.lastModified, path);

/** The first segment of a path: the file or folder that the visitor chose. */
export const rootOf = (path: string): string => path.split('/', 1)[0] ?? '';
export const baseName = (path: string): string => path.slice(path.lastIndexOf('/') + 1);
/** With its closing slash, or empty. */
export const folderOf = (path: string): string => path.slice(0, path.lastIndexOf('/') + 1);

/** Groups the entries of each folder, by its name. A loose file is a group by itself, since two may have one name. */
export function byRoot<Entry extends { path: string }>(entries: readonly Entry[]): [string, [Entry, ...Entry[]]][] {
  const groups = new Map<string | number, [Entry, ...Entry[]]>();
  for (const [index, entry] of entries.entries()) {
    const key = entry.path.includes('/') ? rootOf(entry.path) : index;
    const group = groups.get(key);
    if (group) group.push(entry);
    else groups.set(key, [entry]);
  }
  return Array.from(groups.values(), (group) => [rootOf(group[0].path), group]);
}

/** Sorts as a file manager does. Browsers list a folder in the disk's order. */
export function sortedByPath(sources: Source[]): Source[] {
  const order = new Intl.Collator(undefined, { numeric: true });
  return sources.sort((a, b) => order.compare(a.path, b.path));
}
