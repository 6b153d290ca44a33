// The main job in WebKit, the engine of Safari.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { openWithAge } from '../../test/support/age.js';
import { md5, MiB, randomData } from '../../test/support/data.js';
import { unzipAt } from '../../test/support/zip.js';
import { copiedPaths, letThrough } from '../support/restoring.js';
import { storedRecords } from '../support/sending.js';
import { expect, md5s, original } from '../support/widget.js';
import { INPUT, test } from './fixtures.js';

const LINK = 'soft-drop >>> a[part~=link]';
const large = randomData(20 * MiB + 3);

test('dropped files get their link', async ({ webkit, serve, open }) => {
  await open((await serve()).url);
  const texts = { 'a.txt': 'dropped', '计划.txt': '' };
  await webkit.find(INPUT);
  // WebDriver cannot drag from outside the browser.
  await webkit.evaluate((texts) => {
    const dataTransfer = new DataTransfer();
    for (const [name, text] of Object.entries(texts)) dataTransfer.items.add(new File([text], name));
    const init = { dataTransfer, bubbles: true, composed: true, cancelable: true };
    for (const type of ['dragenter', 'dragover', 'drop'])
      document.querySelector('soft-drop').dispatchEvent(new DragEvent(type, init));
  }, texts);
  expect((await unzipAt(await webkit.hrefOf(LINK))).files).toEqual(md5s(texts));
});

test('a large file arrives in chunks, across a pause and a reload', async ({ webkit, serve, slowly, open, save }) => {
  const relay = await slowly(await serve());
  const path = save('film.bin', large);
  await open(relay.url);
  await webkit.type(INPUT, path);
  await relay.held();
  await webkit.click('soft-drop >>> [part~=pause]');
  await webkit.find('soft-drop >>> [part~=paused]');
  await webkit.reload();
  await webkit.find('soft-drop >>> [part~=unfinished]');
  relay.hurry();
  await webkit.type(INPUT, path);
  expect(md5(await original(await webkit.hrefOf(LINK)))).toBe(md5(large));
});

test('WebKit has no Navigation API, so only a copy goes on by itself', async ({
  webkit,
  serve,
  slowly,
  open,
  save,
}) => {
  const relay = await slowly(await serve());
  const photo = large.subarray(0, 6 * MiB);
  await open(relay.url);
  expect(await webkit.evaluate(() => 'navigation' in window)).toBe(false);
  await webkit.type(INPUT, save('photo.bin', photo));
  await relay.held();
  await webkit.click('soft-drop >>> [part~=pause]');
  await expect.poll(() => webkit.evaluate(copiedPaths)).toEqual(['photo.bin']);
  await expect.poll(() => webkit.evaluate(storedRecords)).toContain('"paused"');
  await webkit.reload();
  letThrough(relay);
  await webkit.click('soft-drop >>> [part~=paused] [part~=pause]');
  expect(md5(await original(await webkit.hrefOf(LINK)))).toBe(md5(photo));
  await expect.poll(() => webkit.evaluate(copiedPaths)).toEqual([]);
});

test('an encrypted file opens with age, and its page saves it', async ({ webkit, home, serve, open, save }) => {
  await open((await serve()).url, '<soft-drop encrypt></soft-drop>');
  await webkit.type(INPUT, save('plans.bin', large));
  const link = await webkit.hrefOf(LINK);
  expect(md5((await openWithAge(link)).files['plans.bin'])).toBe(md5(large));
  await webkit.goto(link);
  await webkit.click('#opened:not([hidden]) #save-all');
  const saved = join(home, 'plans.bin');
  await expect.poll(() => existsSync(saved) && md5(readFileSync(saved)), { timeout: 60_000 }).toBe(md5(large));
  // Only a download through the service worker, which is not held in memory, has this frame.
  await webkit.find('iframe[src*="pages/save/"]');
});
