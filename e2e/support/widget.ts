// What a visitor does with <soft-drop>, on a page of another origin than the server's.
import { md5, MiB } from '../../test/support/data.js';
import { startRelay } from '../../test/support/relay.js';
import { test as base, expect } from './fixtures.js';

export { expect };

export const test = base.extend({
  /** `slowly(server)` gives a relay to it that carries 8 Mbit/s and no more than 3 MiB, until its `hurry()` is called. */
  async slowly({ atEnd }, use) {
    await use(async (server) => {
      const relay = await startRelay(server.port, { mbit: 8, windowBytes: 64 * 1024, holdAt: 3 * MiB });
      atEnd(relay.close);
      return relay;
    });
  },

  /**
   * `embed(serverUrl, { body, head, lang, headers, handler })` opens a page that loads the widget from that server, and
   * gives the page's origin. `handler` answers every other path of that origin.
   */
  async embed({ page, site }, use) {
    await use(
      async (serverUrl, { body = '<soft-drop></soft-drop>', head = '', lang = 'en', headers, handler } = {}) => {
        const origin = await site((request, response) => {
          if (request.url !== '/') return handler ? handler(request, response) : response.writeHead(204).end();
          response.writeHead(200, { 'content-type': 'text/html; charset=utf-8', ...headers });
          response.end(`<!doctype html><html lang="${lang}"><title>Host</title>
          <meta name="viewport" content="width=device-width">${head}
          <script type="module" src="${serverUrl}/softdrop.js"></script><main><h1>Host</h1>${body}</main>`);
        });
        await page.goto(origin);
        await page.waitForFunction(() => customElements.get('soft-drop'));
        return origin;
      },
    );
  },
});

/** Each helper takes a page, for its first widget, or the locator of a widget. */
const widgetIn = (scope) => ('goto' in scope ? scope.locator('soft-drop').first() : scope);

/** `files` are paths, or Playwright's `{ name, mimeType, buffer }`. */
export const pick = (scope, files) => widgetIn(scope).locator('input[type=file]').first().setInputFiles(files);

export const pickFolder = (scope, path) => widgetIn(scope).locator('input[webkitdirectory]').setInputFiles(path);

/** With options still to come, the transfer is made by a request of its own. */
export const askForOptionsLast = (scope) => widgetIn(scope).evaluate((widget) => void (widget.options = {}));

/** Gives the file chooser that `act` opens. */
export async function chooserOpenedBy(page, act) {
  const chooser = page.waitForEvent('filechooser');
  // Playwright asks the page to report choosers without waiting, and input takes a faster lane. This follows in order.
  await page.evaluate(() => undefined);
  return (await Promise.all([chooser, act()]))[0];
}

/** Drags real files or folders from the disk onto a widget, or onto any other locator. */
export async function drop(scope, paths) {
  const target = widgetIn(scope);
  const box = await target.boundingBox();
  const devtools = await target.page().context().newCDPSession(target.page());
  const data = { items: [], files: [paths].flat(), dragOperationsMask: 1 };
  for (const type of ['dragEnter', 'dragOver', 'drop']) {
    await devtools.send('Input.dispatchDragEvent', { type, data, x: box.x + box.width / 2, y: box.y + box.height / 2 });
  }
}

/** Pastes `{ name, type, text }` files into a widget, or into any other locator. */
export function paste(scope, files) {
  return widgetIn(scope).evaluate((target, files) => {
    const clipboardData = new DataTransfer();
    for (const { name, type, text } of files) clipboardData.items.add(new File([text], name, { type }));
    target.dispatchEvent(
      new ClipboardEvent('paste', { clipboardData, bubbles: true, composed: true, cancelable: true }),
    );
  }, files);
}

/** Waits for the newest link that the widget shows. */
export const link = (scope, timeout = 60_000) =>
  widgetIn(scope).locator('a[part~="link"]').first().getAttribute('href', { timeout });

/** The bytes of the one file behind a link. */
export async function original(url) {
  const address = new URL(url);
  address.searchParams.set('simple', 'y');
  const response = await fetch(address);
  expect(response.status).toBe(200);
  return Buffer.from(await response.arrayBuffer());
}

/** `{ path: text }` as `unzipAt` gives a zip's `files`. */
export const md5s = (texts) => Object.fromEntries(Object.entries(texts).map(([path, text]) => [path, md5(text)]));

export const button = (scope, name) => scope.getByRole('button', { name, exact: true });

/** The elements of a widget that have this `part`. */
export const part = (scope, name) => widgetIn(scope).locator(`[part~="${name}"]`);

/** Starts to record `softdrop:<name>` events; the function that it gives reads their details so far, with paths for files. */
export async function record(page, name) {
  const details = await page.evaluateHandle((name) => {
    const details = [];
    const plain = (_, value) => (value?.blob ? value.path : value);
    document.addEventListener(`softdrop:${name}`, (event) =>
      details.push(JSON.parse(JSON.stringify(event.detail, plain))),
    );
    return details;
  }, name);
  return () => details.jsonValue();
}

/** The number of unfinished uploads that the widget has on record. */
export function countRecords(page) {
  return page.evaluate(async () => {
    // Opening it before the widget has would make it, without its store.
    if (!(await indexedDB.databases()).some(({ name }) => name === 'softdrop')) return undefined;
    const settled = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    const database = await settled(indexedDB.open('softdrop'));
    return settled(database.transaction('unfinished').objectStore('unfinished').count()).finally(() =>
      database.close(),
    );
  });
}

/** From now on the page's longer timers never fire: a notice stays, and nothing is given up for being slow. */
export function holdLongTimers(page) {
  return page.evaluate(() => {
    const start = setTimeout;
    window.setTimeout = (work, ms, ...rest) => start(work, ms > 250 ? 2 ** 30 : ms, ...rest);
  });
}

/** Runs in the page: how many files the widget has on record as arrived. */
export async function storedIds() {
  const settled = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
  const database = await settled(indexedDB.open('softdrop'));
  const records = await settled(database.transaction('unfinished').objectStore('unfinished').getAll());
  database.close();
  return records.flatMap(({ fileIds = {} }) => Object.keys(fileIds)).length;
}
