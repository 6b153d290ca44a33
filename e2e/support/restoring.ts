// Looks at what the browser keeps of an unfinished upload, and cuts visits short.
import { MiB } from '../../test/support/data.js';
import { countRecords, expect } from './widget.js';

/** Runs in the page: the paths of the files that the browser holds a copy of. */
export async function copiedPaths() {
  if (!(await indexedDB.databases()).some(({ name }) => name === 'softdrop-copies')) return [];
  const settled = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
  const database = await settled(indexedDB.open('softdrop-copies'));
  const keys = await settled(database.transaction('copies').objectStore('copies').getAllKeys());
  database.close();
  return keys.map(([, key]) => key.split(':').slice(2).join(':')).sort();
}

export const expectCopies = (page, paths) => expect.poll(() => page.evaluate(copiedPaths)).toEqual(paths);

export async function reload(page) {
  const accept = (dialog) => dialog.accept().catch(() => undefined);
  page.on('dialog', accept);
  await page.reload();
  page.off('dialog', accept);
}

/** Closes the tab, and has `next` wait on an empty page at `address` until the tab's locks are free, which is later. */
export async function closeTab(page, next, address) {
  await page.close();
  await next.route(address, (route) => route.fulfill({ body: '' }), { times: 1 });
  await next.goto(address);
  await expect.poll(() => next.evaluate(async () => (await navigator.locks?.query())?.held ?? [])).toEqual([]);
}

/** Closes the tab, and gives a new one at its address. */
export async function reopenTab(page, address = page.url()) {
  const next = await page.context().newPage();
  await closeTab(page, next, address);
  await next.reload();
  return next;
}

/**
 * Runs in the page. A tab that asks the others on `channel` gives them half a second at most, which a busy machine can
 * miss. From now on the page's longer timers wait until one has answered, with its ids or that it is working.
 */
export function waitForOtherTabs(channel) {
  const answered = new Promise((resolve) => {
    new BroadcastChannel(channel).onmessage = ({ data }) => (data?.length > 0 || data?.type === 'working') && resolve();
  });
  const start = setTimeout;
  window.setTimeout = (work, ms, ...rest) =>
    start(ms > 250 ? () => answered.then(() => start(work, 0, ...rest)) : work, ms, ...rest);
}

/**
 * For an upload of 24 MiB through a relay from `slowly`: waits until the server holds more than half, and calls `leave`.
 * The relay then holds the rest back. Gives a function that tells how much has travelled since.
 */
export async function leaveMidway(page, relay, leave = reload) {
  relay.shape.mbit = 120;
  relay.release(16 * MiB);
  await relay.held();
  await expect.poll(() => countRecords(page)).toBeGreaterThan(0);
  await leave(page);
  const before = relay.sent;
  return () => relay.sent - before;
}

/** Lets the upload through a relay end, without the requests of a page that is gone. */
export function letThrough(relay) {
  relay.cut();
  relay.hurry();
}

/** From now on no file's bytes outlive a reload, as for a large file in a browser without the Navigation API. */
export async function loseFiles(page) {
  const lose = () => addEventListener('beforeunload', () => navigation.updateCurrentEntry({ state: 'taken' }));
  await page.evaluate(lose);
  await page.addInitScript(lose);
  await page.addInitScript(() => void indexedDB.deleteDatabase('softdrop-copies'));
}
