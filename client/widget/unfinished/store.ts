// The browser's record of uploads that have not reached their link. Where storage is blocked there is simply none.
// Later versions read these records, so their form only ever grows.
import type { KeptOptions } from '../types.js';

/** How far a link was going to be restricted. A password itself is never stored. */
export interface Protection extends KeptOptions {
  hasPassword?: boolean;
  /** The options were a function, which is called only at the end. */
  unknown?: boolean;
}

export interface Unfinished {
  id: string;
  /** The page and the widget that it belongs to. */
  place: string;
  savedAt: number;
  /** Each file's key (see `keyOf`), its path in the transfer, and its size. */
  files: [key: string, path: string, size: number][];
  handles: FileSystemHandle[];
  /** That of the latest visit, and that of those before it. */
  protections: Protection[];
}

const STORE = 'unfinished';

/** Runs one request in a connection of its own. Gives undefined if anything fails. */
export function withStore<T>(act: (store: IDBObjectStore) => IDBRequest<T>): Promise<T | undefined> {
  return new Promise<IDBDatabase>((resolve, reject) => {
    const opening = indexedDB.open('softdrop');
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE, { keyPath: 'id' });
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = reject;
  })
    .then(
      (database) =>
        new Promise<T>((resolve, reject) => {
          const transaction = database.transaction(STORE, 'readwrite');
          // It closes when the transaction has ended.
          database.close();
          const request = act(transaction.objectStore(STORE));
          transaction.oncomplete = () => resolve(request.result);
          transaction.onabort = reject;
        }),
    )
    .catch(() => undefined);
}

/** Runs `task` once no tab is working on that upload. Without locks, as on plain http, it runs at once. */
export async function whenFree(id: string, task: () => Promise<void>): Promise<void> {
  try {
    await navigator.locks.request(`softdrop:unfinished:${id}`, task);
  } catch {
    await task();
  }
}
