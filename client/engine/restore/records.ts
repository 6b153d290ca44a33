// The browser's record of each upload that has not reached its link. Where storage is blocked, nothing is recorded.
// Later versions read these records, so properties may be added but never changed or removed.
import { resultOf, transact, type Table } from '../platform/indexed-db.js';
import type { Protection } from './protection.js';

/** A file's key (see `fileKey`), its path in the transfer, and its size. */
export type ListedFile = [key: string, path: string, size: number];

export interface UploadRecord {
  id: string;
  /** Where it is offered again. The widget's place names the page, the widget and the recipient. */
  place: string;
  savedAt: number;
  files: ListedFile[];
  /** The server's id for each file that has arrived whole, by key. */
  fileIds?: Record<string, string>;
  emptyFolders?: string[];
  /** Of what was dropped. Only Chromium gives them. */
  handles: FileSystemHandle[];
  /** The protection of the latest visit, and the one that it inherited from earlier visits. */
  protections: Protection[];

  // Versions 0.1 and 0.2 wrote none of the following.
  /** The whole URL of the page. */
  address?: string;
  /** Whether the page had stopped showing it, as when a dialog was closed. */
  wasHidden?: boolean;
  /** Absent while the bytes were meant to travel. */
  heldAs?: 'idle' | 'paused';
  encrypted?: boolean;
  /** The keys of the executable files. */
  executables?: string[];
  /** Whether its link had been asked for, with no fields and no options. */
  maySubmit?: boolean;
  /** The upload that these files belonged to, and that was resumed without them. */
  missingFrom?: string;
  data?: unknown;
}

/** Identifies a file by how it was when it was chosen. A rename does not change the key. */
export const fileKey = (size: number, lastModified: number, path: string): string => `${size}:${lastModified}:${path}`;

export function parseKey(key: string): { size: number; lastModified: number; path: string } {
  const [size, lastModified, ...path] = key.split(':');
  return { size: Number(size), lastModified: Number(lastModified), path: path.join(':') };
}

const RECORDS: Table = {
  database: 'softdrop',
  store: 'unfinished',
  create: (database) => database.createObjectStore('unfinished', { keyPath: 'id' }),
};

/** Gives undefined if storage is blocked or full. */
function withRecords<Result>(act: (store: IDBObjectStore) => Result | Promise<Result>): Promise<Result | undefined> {
  return transact(RECORDS, act).catch(() => undefined);
}

const read = (store: IDBObjectStore, id: string): Promise<UploadRecord | undefined> =>
  resultOf(store.get(id) as IDBRequest<UploadRecord | undefined>);

export const readRecord = (id: string): Promise<UploadRecord | undefined> => withRecords((store) => read(store, id));

export const allRecords = (): Promise<UploadRecord[] | undefined> =>
  withRecords((store) => resultOf(store.getAll() as IDBRequest<UploadRecord[]>));

export const saveRecord = (record: UploadRecord): Promise<void> => withRecords((store) => void store.put(record));

export const saveRecordIfAbsent = (record: UploadRecord): Promise<void> =>
  withRecords(async (store) => void ((await read(store, record.id)) ?? store.put(record)));

export const deleteRecord = (id: string): Promise<void> => withRecords((store) => void store.delete(id));

/** Saves `records` only if the one with `id` is still as it was at `savedAt`. So of two tabs that try, one succeeds. */
export async function replaceRecord(id: string, savedAt: number, records: UploadRecord[]): Promise<boolean> {
  const replaced = await withRecords(async (store) => {
    if ((await read(store, id))?.savedAt !== savedAt) return false;
    for (const record of records) store.put(record);
    return true;
  });
  return replaced ?? false;
}
