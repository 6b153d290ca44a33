// What a pick, a drop or a paste gives: files with their paths.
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
  /** What was dropped, in a form that outlives a reload. Few browsers give these. */
  handles?: FileSystemHandle[];
  /** Chosen in another input, to which the widget's attributes and hook do not apply. */
  foreign?: boolean;
  /** Gets a link of its own, and does not join the open transfer. */
  alone?: boolean;
}

/** Two sources with the same key are the same file. */
export const keyOf = ({ file, path }: Source): string => `${file.size}:${file.lastModified}:${path}`;

export function parseKey(key: string): { size: number; lastModified: number; path: string } {
  const [size, lastModified, ...path] = key.split(':');
  return { size: Number(size), lastModified: Number(lastModified), path: path.join(':') };
}

/** The file or folder that was chosen, of which this path is a part. */
export const rootOf = (path: string): string => path.split('/', 1)[0] ?? '';
export const baseName = (path: string): string => path.slice(path.lastIndexOf('/') + 1);
/** With its closing slash, or empty. */
export const folderOf = (path: string): string => path.slice(0, path.lastIndexOf('/') + 1);

/** Sorts as a file manager does. Browsers list a folder in the disk's order. */
export function sortedByPath(sources: Source[]): Source[] {
  const order = new Intl.Collator(undefined, { numeric: true });
  return sources.sort((a, b) => order.compare(a.path, b.path));
}
