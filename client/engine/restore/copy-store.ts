// Copies of small files in IndexedDB. They are stored as bytes: a Blob from there is unreliable in Firefox once its
// connection has closed, and WebKit stores none in a private window.
import { MiB } from '../../../shared/chunks.js';
import { sum } from '../platform/parts.js';
import { resultOf, transact, type Table } from '../platform/indexed-db.js';

export const MAX_COPY_SIZE = 20 * MiB;
/** For all the uploads of a site together. */
const MAX_TOTAL = { size: 200 * MiB, files: 2000 };

/** The size is part of it, so that the total can be added up without reading any copy. */
type CopyKey = [uploadId: string, fileKey: string, size: number];

export interface Copy {
  key: string;
  type: string;
  bytes: ArrayBuffer;
}

export interface Room {
  size: number;
  files: number;
}

const COPIES: Table = {
  database: 'softdrop-copies',
  store: 'copies',
  create: (database) => database.createObjectStore('copies'),
};

/** Gives undefined if storage is blocked or full. */
function withCopies<Result>(act: (store: IDBObjectStore) => Result | Promise<Result>): Promise<Result | undefined> {
  return transact(COPIES, act).catch(() => undefined);
}

/** Every key that begins with these parts. An array sorts after any string or number. */
const keysBelow = (...parts: string[]): IDBKeyRange => IDBKeyRange.bound(parts, [...parts, []]);

async function keysIn(store: IDBObjectStore, range?: IDBKeyRange): Promise<CopyKey[]> {
  return (await resultOf(store.getAllKeys(range))) as CopyKey[];
}

/** Stores those of `copies` that fit, and gives the room that is left. */
export async function addCopies(uploadId: string, copies: Copy[]): Promise<Room> {
  const room = await withCopies(async (store) => {
    const keys = await keysIn(store);
    const left = { size: MAX_TOTAL.size - sum(keys, ([, , size]) => size), files: MAX_TOTAL.files - keys.length };
    for (const copy of copies) {
      const size = copy.bytes.byteLength;
      if (size > left.size || left.files <= 0) continue;
      store.put(copy, [uploadId, copy.key, size] satisfies CopyKey);
      left.size -= size;
      left.files--;
    }
    return left;
  });
  return room ?? { size: 0, files: 0 };
}

/** The keys of the files of this upload that have a copy. */
export async function copiedKeys(uploadId: string): Promise<string[]> {
  const keys = await withCopies((store) => keysIn(store, keysBelow(uploadId)));
  return keys?.map(([, key]) => key) ?? [];
}

export async function uploadsWithCopies(): Promise<Set<string>> {
  return new Set((await withCopies(keysIn))?.map(([uploadId]) => uploadId));
}

/** By each file's key. They are read one by one, and handed to the browser, which may keep a Blob out of memory. */
export async function readCopies(uploadId: string): Promise<Map<string, Blob>> {
  const blobs = new Map<string, Blob>();
  await withCopies(async (store) => {
    const request = store.openCursor(keysBelow(uploadId));
    for (let cursor; (cursor = await resultOf(request)); cursor.continue()) {
      const { key, type, bytes } = cursor.value as Copy;
      blobs.set(key, new Blob([bytes], { type }));
    }
  });
  return blobs;
}

/** Without `keys`, it deletes all the copies of that upload. */
export function deleteCopies(uploadId: string, keys?: string[]): Promise<void> {
  return withCopies((store) => {
    for (const range of keys?.map((key) => keysBelow(uploadId, key)) ?? [keysBelow(uploadId)]) store.delete(range);
  });
}
