// Looks behind a sender's page: what the server has from this browser, and what the browser has kept.
import { Api, need } from '../../test/support/api.js';
import { eventually } from '../../test/support/data.js';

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

/**
 * Keeps requests back until the function that it gives is called. That function's `held` waits for some to be kept, and
 * its `first` lets the oldest go.
 */
async function holdRequests(page, pattern) {
  let held = [];
  page.on('dialog', (dialog) => dialog.accept());
  await page.route(pattern, (route) => (held ? held.push(route) : route.continue()));
  async function release() {
    const routes = held;
    held = undefined;
    // Those of a page that has been reloaded are gone.
    await Promise.allSettled(routes.map((route) => route.continue()));
  }
  // The widget also sends empty requests ahead, to have their preflights cached.
  const real = () => held.filter((route) => route.request().method() !== 'OPTIONS');
  return Object.assign(release, {
    held: (count = 1) => eventually(`${count} requests`, () => real().length >= count),
    first: () => held.splice(held.indexOf(real()[0]), 1)[0].continue(),
  });
}

/** The bytes of small files, and the requests for links. Leaving the page is confirmed. */
export const holdUploads = (page) => holdRequests(page, '**/api/v1/files*');
export const holdOrders = (page) => holdRequests(page, '**/api/v1/transfers*');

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
