// Journals in IndexedDB: one record for each append. A Web Lock keeps a journal to one tab.
import { transact, type Table } from '../../platform/indexed-db.js';
import type { JournalStore, StoredJournal } from '../../types.js';

const STORE = 'appends';
const BY_JOURNAL = 'journal';

interface Append {
  journal: string;
  text: string;
}

const JOURNALS: Table = {
  database: 'softdrop-encryption',
  store: STORE,
  create: (database) => database.createObjectStore(STORE, { autoIncrement: true }).createIndex(BY_JOURNAL, 'journal'),
  // A transaction is then on the disk when it ends.
  durability: 'strict',
};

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
    transact(JOURNALS, (store) => {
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
        const request = await transact(
          JOURNALS,
          (store) => store.index(BY_JOURNAL).getAll(journal) as IDBRequest<Append[]>,
        );
        return request.result.map(({ text }) => text).join('');
      },
      append: (text) => transact(JOURNALS, (store) => void store.add({ journal, text } satisfies Append)),
      erase: () =>
        transact(JOURNALS, (store) =>
          eachKey(store.index(BY_JOURNAL).openKeyCursor(journal), ({ primaryKey }) => store.delete(primaryKey)),
        ),
    };
  },
};
