/** A database with a single object store. */
export interface Table {
  database: string;
  store: string;
  /** Runs once, when the database is made. */
  create: (database: IDBDatabase) => void;
  durability?: IDBTransactionDurability;
}

function open({ database, create }: Table): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open(database);
    opening.onupgradeneeded = () => create(opening.result);
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = () => reject(opening.error ?? new Error('IndexedDB cannot be opened.'));
  });
}

export function resultOf<Result>(request: IDBRequest<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error ?? new Error('The request failed.'));
  });
}

/**
 * Runs `act` in one transaction, and resolves once that is committed. `act` may await nothing but `resultOf`, or the
 * transaction ends early. Transactions run in the order of the calls.
 */
export async function transact<Result>(
  table: Table,
  act: (store: IDBObjectStore) => Result | Promise<Result>,
): Promise<Result> {
  const database = await open(table);
  const transaction = database.transaction(table.store, 'readwrite', { durability: table.durability });
  // The connection stays open until the transaction has ended.
  database.close();
  const committed = new Promise((resolve, reject) => {
    transaction.oncomplete = resolve;
    transaction.onabort = () => reject(transaction.error ?? new Error('The transaction was aborted.'));
  });
  const acting = (async () => act(transaction.objectStore(table.store)))();
  const [result] = await Promise.all([acting, committed]);
  return result;
}
