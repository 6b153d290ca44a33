// Journals in IndexedDB: one record for each append. A Web Lock keeps a journal to one tab.
import type { JournalStore, StoredJournal } from '../../types.js';

const STORE = 'appends';
const BY_JOURNAL = 'journal';

interface Append {
  journal: string;
  text: string;
}

function openDatabase(): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open('softdrop-encryption');
    opening.onupgradeneeded = () =>
      opening.result.createObjectStore(STORE, { autoIncrement: true }).createIndex(BY_JOURNAL, 'journal');
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = () => reject(opening.error ?? new Error('IndexedDB cannot be opened.'));
  });
}

/** Resolves once the transaction is on the disk. */
async function transact<Result>(act: (store: IDBObjectStore) => Result): Promise<Result> {
  const database = await openDatabase();
  const transaction = database.transaction(STORE, 'readwrite', { durability: 'strict' });
  // The connection stays open until the transaction has ended.
  database.close();
  const result = act(transaction.objectStore(STORE));
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(result);
    transaction.onabort = () => reject(transaction.error ?? new Error('The transaction was aborted.'));
  });
}

function eachKey(request: IDBRequest<IDBCursor | null>, visit: (cursor: IDBCursor) => void): void {
  request.onsuccess = () => {
    if (!request.result) return;
    visit(request.result);
    request.result.continue();
  };
}

/** Gives the function that releases the lock, or undefined if another tab or batch holds it. */
function tryLock(name: string): Promise<(() => Promise<void>) | undefined> {
  return new Promise((resolve, reject) => {
    const ended: Promise<unknown> = navigator.locks.request(name, { ifAvailable: true }, (lock) => {
      if (!lock) return resolve(undefined);
      return new Promise<void>((release) =>
        resolve(async () => {
          release();
          await ended;
        }),
      );
    });
    ended.catch(reject);
  });
}

export const browserJournals: JournalStore = {
  list: () =>
    transact((store) => {
      const ids: string[] = [];
      eachKey(store.index(BY_JOURNAL).openKeyCursor(null, 'nextunique'), ({ key }) => ids.push(key as string));
      return ids;
    }),

  async open(journal): Promise<StoredJournal | undefined> {
    const close = await tryLock(`softdrop:journal:${journal}`);
    if (!close) return undefined;
    return {
      close,
      async read() {
        const request = await transact((store) => store.index(BY_JOURNAL).getAll(journal) as IDBRequest<Append[]>);
        return request.result.map(({ text }) => text).join('');
      },
      append: (text) => transact((store) => void store.add({ journal, text } satisfies Append)),
      erase: () =>
        transact((store) =>
          eachKey(store.index(BY_JOURNAL).openKeyCursor(journal), ({ primaryKey }) => store.delete(primaryKey)),
        ),
    };
  },
};
