import { readFileSync } from 'node:fs';
import { violationsOn } from './accessibility.js';
import { test as base, expect } from './fixtures.js';

export { expect };

const LOOKS = [
  ['desktop-light', { width: 1280, height: 800 }, 'light'],
  ['phone-dark', { width: 360, height: 740 }, 'dark'],
];

export const test = base.extend({
  /** A script's error, or anything that the Content-Security-Policy blocks, fails the test. */
  async page({ page }, use) {
    const faults = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (message) => message.text().includes('Content Security Policy') && faults.push(message.text()));
    await use(page);
    expect(faults).toEqual([]);
  },
});

/** Checks the page wide and light, then narrow and dark. With SCREENSHOTS set to a folder, it saves both there. */
export async function inspect(page, name) {
  // After a click on a link, the next page can be on show before its styles.
  await page.waitForLoadState();
  const usual = page.viewportSize();
  for (const [look, size, colorScheme] of LOOKS) {
    await page.setViewportSize(size);
    await page.emulateMedia({ colorScheme, reducedMotion: 'reduce' });
    if (process.env.SCREENSHOTS)
      await page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}-${look}.png`, fullPage: true });
    // Preloading would fetch the media again, which the page's policy forbids.
    expect(await violationsOn(page, { preload: false }), `${name}, ${look}`).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth), `${name}, ${look}`).toBe(size.width);
  }
  await page.setViewportSize(usual);
  await page.emulateMedia({ colorScheme: 'light' });
}

/** The name and the bytes of the download that `act` starts. */
export async function saved(page, act) {
  const [download] = await Promise.all([page.waitForEvent('download'), act()]);
  return { name: download.suggestedFilename(), bytes: readFileSync(await download.path()) };
}

/** Runs in the page. Playwright does not see a body that is a blob, as the engine's are. */
function reportBlobBodies() {
  const { send } = XMLHttpRequest.prototype;
  XMLHttpRequest.prototype.send = function (body) {
    if (body instanceof Blob) void body.slice(0, 16_384).text().then(window.noteBody);
    send.call(this, body);
  };
}

/** Every request of the page from now on, as text. The start of a blob's body is an item of its own. */
export async function watchRequests(page) {
  const seen = [];
  await page.exposeFunction('noteBody', (text) => void seen.push(`POST ${text}`));
  await page.addInitScript(reportBlobBodies);
  await page.evaluate(reportBlobBodies);
  page.on('request', (request) =>
    seen.push(
      [request.method(), request.url().split('#')[0], JSON.stringify(request.headers()), request.postData()].join(' '),
    ),
  );
  return seen;
}
