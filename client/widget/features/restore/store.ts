// The browser's record of uploads that have not reached their link. Where storage is blocked, nothing is recorded.
// Later versions read these records, so properties may be added but never changed or removed.
import type { Restrictions } from '../../options/names.js';

/** How far a link was going to be restricted. A password itself is never stored. */
export interface Protection extends Restrictions {
  hasPassword?: boolean;
  /** The options could not be read before the reload, as when they were a function, which is called only at the end. */
  unknown?: boolean;
}

export interface UnfinishedRecord {
  id: string;
  /** Identifies the page, the widget and the recipient that it belongs to. */
  place: string;
  savedAt: number;
  /** Each file's key (see `keyOf`), its path in the transfer, and its size. */
  files: [key: string, path: string, size: number][];
  /** The server's id for each file that has arrived whole, by key. Kept by a `gather` widget. */
  fileIds?: Record<string, string>;
  emptyFolders?: string[];
  handles: FileSystemHandle[];
  /** The protection of the latest visit, and the one that it inherited from earlier visits. */
  protections: Protection[];
}

const STORE = 'unfinished';

function openDatabase(): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open('softdrop');
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE, { keyPath: 'id' });
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = reject;
  });
}

/** Runs one request in a connection of its own. Gives undefined if anything fails. */
export async function withStore<T>(act: (store: IDBObjectStore) => IDBRequest<T>): Promise<T | undefined> {
  try {
    const database = await openDatabase();
    const transaction = database.transaction(STORE, 'readwrite');
    // The connection stays open until the transaction has ended.
    database.close();
    const request = act(transaction.objectStore(STORE));
    await new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = reject;
    });
    return request.result;
  } catch {
    return undefined;
  }
}

export const allRecords = (): Promise<UnfinishedRecord[] | undefined> =>
  withStore((store) => store.getAll() as IDBRequest<UnfinishedRecord[]>);

/** For a page that will never show the widget with this id again. */
export async function forgetRecordsOf(widgetId: string): Promise<void> {
  for (const { id, place } of (await allRecords()) ?? []) {
    if (place.includes(JSON.stringify(widgetId))) await withStore((store) => store.delete(id));
  }
}

/** Runs `task` once no tab is working on that upload. Without locks, as on plain http, it runs at once. */
export async function whenFree(id: string, task: () => Promise<void>): Promise<void> {
  try {
    await navigator.locks.request(`softdrop:unfinished:${id}`, task);
  } catch {
    await task();
  }
}

/** Tells other tabs that this upload is still running here. Gives the function that releases the lock. */
export function holdLock(id: string): () => void {
  const released = new AbortController();
  const held = new Promise<void>((resolve) => released.signal.addEventListener('abort', () => resolve()));
  void whenFree(id, () => held);
  return () => released.abort();
}
