// A transfer's files, and where each lies in the link's zip. Ranges of the zip carry many small files in one request.
import type { Range } from '../../../../shared/ranges.js';
import type { FileList } from '../../../../shared/wire-links.js';
import { localHeaderLength } from '../../../../shared/zip-layout.js';
import { checked } from './md5.js';

export type Chunks = AsyncIterable<Uint8Array>;

/** A file as the server holds it. */
export interface Entry {
  position: number;
  md5: string;
  /** Its bytes in the download. */
  data: Range;
  /** Where the zip's records before it begin. They are fetched with it, since a limited link counts every byte. */
  start: number;
}

export interface TreeFile extends Entry {
  path: string;
  /** As it is saved. */
  size: number;
}

/** How a file is stored: as it is, or encrypted. */
export interface Tree {
  files: TreeFile[];
  emptyFolders: string[];
  /** How many of a stored file's first bytes `asStored` needs. */
  headSize: number;
  /** The file to save. It is right only if the chunks end without an error. */
  open(file: TreeFile, stored: Chunks): Chunks;
  /** What the server would hold if `local` were this file. */
  asStored(file: TreeFile, local: Chunks, head: Uint8Array<ArrayBuffer>): Chunks;
}

export function entriesIn({ files }: FileList): TreeFile[] {
  let end = 0;
  return files.map(({ path, name, size, md5 }, position) => {
    if (files.length === 1) return { position, path: name, size, md5, start: 0, data: [0, size] };
    const start = end;
    end += localHeaderLength({ path, size }) + size;
    return { position, path, size, md5, start, data: [end - size, end] };
  });
}

export function plainTree(list: FileList): Tree {
  return {
    files: entriesIn(list),
    emptyFolders: list.emptyFolders ?? [],
    headSize: 0,
    open: ({ md5 }, stored) => checked(stored, md5),
    asStored: (_, local) => local,
  };
}
