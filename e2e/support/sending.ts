// Looks behind a sender's page: what the server has from this browser, and what the browser has kept.
import { Api, need } from '../../test/support/api.js';

export const withPassword = (password) => ({ headers: { authorization: `Basic ${btoa(`:${password}`)}` } });

/** The API of the server at `url`, as the owner that this browser is. */
export async function apiOf(page, url) {
  const owner = await page.evaluate((key) => localStorage.getItem(key), `softdrop:owner:${url}`);
  return new Api(url, { 'softdrop-owner': owner });
}

/** The transfers that this browser has made on the server at `url`, newest first. `inFull` adds their fields. */
export async function transfersOf(page, url, { inFull = false } = {}) {
  const api = await apiOf(page, url);
  const { transfers } = need(200, await api.request('GET', 'transfers'));
  if (!inFull) return transfers;
  return Promise.all(transfers.map(async ({ id }) => need(200, await api.request('GET', `transfers/${id}`))));
}

/** Keeps the bytes of small files back until the function that it gives is called. Leaving the page is confirmed. */
export async function holdUploads(page) {
  let held = [];
  page.on('dialog', (dialog) => dialog.accept());
  await page.route('**/api/v1/files*', (route) => (held ? held.push(route) : route.continue()));
  return async () => {
    const routes = held;
    held = undefined;
    // Those of a page that has been reloaded are gone.
    await Promise.allSettled(routes.map((route) => route.continue()));
  };
}

/** Runs in the page: saves `record` among the unfinished uploads if there is one, and gives them all as JSON. */
export async function storedRecords(record) {
  const settled = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
  const opening = indexedDB.open('softdrop');
  opening.onupgradeneeded = () => opening.result.createObjectStore('unfinished', { keyPath: 'id' });
  const store = (await settled(opening)).transaction('unfinished', 'readwrite').objectStore('unfinished');
  if (record) store.put(record);
  const all = await settled(store.getAll());
  await new Promise((resolve) => (store.transaction.oncomplete = resolve));
  return JSON.stringify(all);
}
