// End-to-end encryption in a browser: the widget, the home page, the recipient's page and My files.
import { createHash, randomUUID } from 'node:crypto';
import { readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { createClient } from '../dist/client/engine/index.js';
import { RANGE_UNIT } from '../dist/client/engine/receiving/download.js';
import { ageKeygen, openWithAge } from '../test/support/age.js';
import { Api } from '../test/support/api.js';
import { md5, MiB, randomData } from '../test/support/data.js';
import { startRelay } from '../test/support/relay.js';
import { unzip } from '../test/support/zip.js';
import { arrived, cards, field, fill, send, test as onHome, textFile } from './support/home.js';
import { inspect, saved, watchRequests } from './support/pages.js';
import { loseFiles } from './support/restoring.js';
import { button, expect, link, part, pick, storedIds, test as withWidget } from './support/widget.js';

/** One red pixel. */
const PNG = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8DwHwAFBQIAX8jx0gAAAABJRU5ErkJggg==',
  'base64',
);
const ENCRYPTING = { body: '<soft-drop encrypt></soft-drop>' };
const large = randomData(18 * MiB);
/**
 * An open link's first answer is the whole file, and the page reads only its first range. Until a range's worth has
 * passed the relay, every byte is one that the page uses; damage after that may fall in the unread rest.
 */
const DAMAGE_AT = RANGE_UNIT / 2;

async function encrypted(server, files, submission) {
  const batch = await createClient({ server }).encryptedBatch();
  for (const [path, bytes] of Object.entries(files)) batch.add(new Blob([bytes]), path);
  return (await batch.submit(submission)).pageUrl;
}

const uploads = (seen) => seen.filter((request) => /^(PUT|POST) /.test(request));
const withoutPicker = (page) => page.addInitScript(() => (window.showSaveFilePicker = undefined));

withWidget.describe('<soft-drop encrypt>', () => {
  const test = withWidget;

  for (const isEdited of [false, true]) {
    const outcome = isEdited ? 'a file that was edited unnoticed gets a new key' : 'the upload goes on under its key';
    test(`after a reload, ${outcome}`, async ({ page, serve, embed, slowly, save }) => {
      const relay = await slowly(await serve());
      const data = randomData(8 * MiB);
      const path = save('plans.bin', data);
      utimesSync(path, 1e9, 1e9);
      await embed(relay.url, ENCRYPTING);
      const seen = await watchRequests(page);
      await pick(page, path);
      await relay.held();
      page.on('dialog', (dialog) => dialog.accept());
      if (isEdited) await loseFiles(page);
      await page.reload();
      await expect(part(page, isEdited ? 'unfinished' : 'card')).toContainText('plans.bin');
      if (isEdited) {
        data[2.5 * MiB] ^= 1;
        writeFileSync(path, data);
        utimesSync(path, 1e9, 1e9);
        await pick(page, path);
      }
      relay.hurry();
      const { files } = await openWithAge(await link(page));
      expect(md5(files['plans.bin'])).toBe(md5(data));
      // `checkChunk` names an upload by the MD5 of its ciphertext.
      const names = new Set(seen.flatMap((request) => /"fileMd5":"\w+"/.exec(request) ?? []));
      expect(names.size).toBe(isEdited ? 2 : 1);
    });
  }

  test('it works where the page forbids workers, and in a form, whose fields the service never sees', async ({
    page,
    serve,
    embed,
  }) => {
    const { url } = await serve();
    const key = ageKeygen();
    await embed(url, {
      headers: { 'content-security-policy': "worker-src 'none'" },
      body: `<form action="/done"><input name="patient" value="Case 17" aria-label="Case">
        <soft-drop name="files" encrypt-to="${key.recipient}"></soft-drop><button>Send</button></form>`,
      handler: (_, response) => response.end('done'),
    });
    const seen = await watchRequests(page);
    const buffer = large.subarray(0, 6 * MiB);
    await pick(page, { name: 'scan.dcm', mimeType: 'application/dicom', buffer });
    await button(page, 'Send').click();
    await page.waitForURL(/done/);
    const { manifest, files } = await openWithAge(new URL(page.url()).searchParams.get('files'), key.identity);
    expect([manifest.fields, md5(files['scan.dcm'])]).toEqual([[['patient', 'Case 17']], md5(buffer)]);
    expect(uploads(seen).filter((request) => /Case 17|scan\.dcm/.test(request))).toEqual([]);
  });

  test('nothing is sent where encryption cannot run', async ({ page, serve, embed }) => {
    const [{ url }, forbidding] = await Promise.all([serve(), serve({ ENCRYPTION: 'false' })]);
    const seen = await watchRequests(page);
    async function expectRefusal(text) {
      await pick(page, textFile('a.txt'));
      await expect(page.locator('soft-drop').getByText(text).first()).toBeVisible();
    }
    await embed(url, ENCRYPTING);
    await page.route('**/softdrop/*', (route) => route.abort());
    await expectRefusal('A script could not be loaded');
    await page.unrouteAll();
    await embed(url, { body: '<soft-drop encrypt-to=""></soft-drop>' });
    await expectRefusal('not an age public key');
    await embed(forbidding.url, { body: '<soft-drop encrypted></soft-drop>' });
    await expectRefusal('does not take encrypted files');
    await page.goto(forbidding.url);
    await expect(page.locator('#picker soft-drop')).toBeVisible();
    await expect(field(page, 'encrypt')).toHaveCount(0);
    await page.goto(url.replace('127.0.0.1', 'plain.test'));
    await field(page, 'encrypt').check();
    await expectRefusal('needs a page with an https address');
    expect(uploads(seen)).toEqual([]);
  });
});

onHome.describe('the pages', () => {
  const test = onHome;

  test('from the home page through a reload and a password to the recipient, and back in My files', async ({
    page,
    mailing,
    browser,
  }) => {
    const { url, mails } = await mailing();
    await page.goto(url);
    await fill(page, { mailTo: 'guest@example.org' });
    await pick(page, textFile('early.txt'));
    await arrived(page);
    await field(page, 'encrypt').check();
    await expect(page.locator('#picker')).toContainText('what was sent has been discarded');
    await expect(field(page, 'mailTo')).toBeDisabled();

    const seen = await watchRequests(page);
    const files = [textFile('<b>notes.txt'), { name: 'dot.png', mimeType: 'image/png', buffer: PNG }];
    await pick(page, files);
    await arrived(page);
    await fill(page, { title: 'Survey plans', message: 'For <i>you</i> alone', senderName: 'Field office' });
    await inspect(page, 'encryption-home');
    // The widget notes the files' ids a moment after they have arrived.
    await expect.poll(() => page.evaluate(storedIds)).toBe(2);
    await page.reload();
    await arrived(page);
    await fill(page, { password: 'sesame' });
    await send(page);
    const whole = await page.locator('a[data-link]').getAttribute('href');
    await expect(cards(page).getByRole('link', { name: 'Open in my mail program' })).toHaveAttribute(
      'href',
      new RegExp(encodeURIComponent(whole)),
    );
    await inspect(page, 'encryption-result');

    await page.goto(whole);
    await page.getByLabel('Password').fill('sesame');
    await button(page, 'Open').click();
    await expect(page.getByRole('heading', { name: 'Survey plans' })).toBeVisible();
    await expect(page.locator('.summary')).toContainText(['For <i>you</i> alone']);
    await expect(page.locator('.sender')).toContainText('Field office');
    await expect(page.locator('.thumb canvas')).toBeVisible();
    const zip = await saved(page, () => button(page, 'Download all').click());
    expect((await unzip(zip.bytes)).files).toEqual({ '_b_notes.txt': md5(files[0].buffer), 'dot.png': md5(PNG) });
    expect(await saved(page, () => button(page, 'Download dot.png').click())).toEqual({ name: 'dot.png', bytes: PNG });
    await inspect(page, 'encryption-recipient');
    await page.locator('button.entry').click();
    await expect(page.getByAltText('Preview of dot.png')).toHaveJSProperty('naturalWidth', 1);

    await page.goto(`${url}/my-files`);
    await expect(page.getByRole('link', { name: 'Survey plans', exact: true })).toHaveAttribute('href', whole);
    await inspect(page, 'encryption-my-files');
    await page.getByRole('button', { name: /^Download/ }).click();
    expect((await saved(page, () => button(page, 'Download dot.png').click())).bytes).toEqual(PNG);
    const secrets = new RegExp(`${whole.split('#')[1]}|Survey|alone|Field office|notes.txt|dot.png`, 'i');
    expect([seen.filter((request) => secrets.test(request)), mails]).toEqual([[], []]);

    // The same owner in a browser that did not make the link.
    const state = await page.context().storageState();
    state.origins[0].localStorage = state.origins[0].localStorage.filter(({ name }) => name.includes(':owner:'));
    const other = await (await browser.newContext({ storageState: state })).newPage();
    await other.goto(`${url}/my-files`);
    await expect(other.locator('#transfers li')).toContainText('The key is not in this browser');
    await expect(other.getByRole('button', { name: /^Copy link/ })).toHaveCount(0);
    await other.context().close();
  });

  test('a missing or wrong key says so, and spends no download', async ({ page, serve }) => {
    const { url } = await serve();
    const whole = await encrypted(url, { 'dot.png': PNG }, { options: { maxDownloads: 1 } });
    await page.goto(whole.split('#')[0]);
    await expect(page.getByRole('alert')).toContainText('This link has no key');
    await inspect(page, 'encryption-no-key');
    for (const [key, text] of [
      [whole.slice(0, -1), 'incomplete'],
      [ageKeygen().identity, 'does not fit'],
    ]) {
      await page.getByLabel('The key').fill(key);
      await button(page, 'Open').click();
      await expect(page.getByRole('alert')).toContainText(text);
    }
    await page.getByLabel('The key').fill(whole);
    await button(page, 'Open').evaluate((button) => [button.click(), button.click()]);
    await expect(page.locator('#opened')).toBeVisible();
    await expect(page.locator('#amount bdi')).toHaveCount(1);
    await page.reload();
    await expect(page.locator('#opened')).toBeVisible();
    expect(page.url()).not.toContain('#');
    await expect(page.locator('#allowance')).toContainText('1 download left');
    expect((await saved(page, () => button(page, 'Download').click())).bytes).toEqual(PNG);
    await expect(page.locator('#allowance')).toContainText('No downloads left');
  });

  test('a large file streams through the service worker across a cut, and a damaged one fails', async ({
    page,
    serve,
    atEnd,
  }) => {
    const server = await serve();
    const relay = await startRelay(server.port);
    atEnd(relay.close);
    const whole = await encrypted(server.url, { 'größe (1).bin': large }, { options: { maxDownloads: 2 } });
    await withoutPicker(page);
    await page.goto(whole.replace(server.url, relay.url));
    await expect(button(page, 'Download')).toBeVisible();

    relay.flipAt(relay.received + DAMAGE_AT, 'down');
    const [broken] = await Promise.all([page.waitForEvent('download'), button(page, 'Download').click()]);
    await expect(page.locator('#saves')).toContainText('was not saved. The encrypted files are damaged');
    expect(await broken.failure()).not.toBeNull();

    const start = relay.received;
    relay.shape.downMbit = 8;
    const [download] = await Promise.all([page.waitForEvent('download'), button(page, 'Download').click()]);
    await expect.poll(() => relay.received).toBeGreaterThan(start + MiB);
    // So that it cannot end before the cut.
    relay.shape.downMbit = 0.1;
    await inspect(page, 'encryption-saving');
    const resumed = page.waitForRequest((request) => request.headers().range !== undefined);
    relay.cut();
    relay.shape.downMbit = Infinity;
    expect((await resumed).url()).toContain('/t/');
    expect([download.url(), download.suggestedFilename()]).toEqual([
      expect.stringContaining('/pages/save/'),
      'größe (1).bin',
    ]);
    expect(md5(readFileSync(await download.path()))).toBe(md5(large));
    await expect(page.locator('#saves')).toHaveText('größe (1).bin is decrypted and checked.');
  });

  for (const options of [{}, { maxDownloads: 2 }]) {
    test(`a file comes in bounded ranges, as one download of ${options.maxDownloads ?? 'many'}`, async ({
      page,
      serve,
    }) => {
      const { url } = await serve();
      const [data, owner] = [Buffer.concat([large, large]), randomUUID()];
      const batch = await createClient({ server: url, owner }).encryptedBatch();
      batch.add(new Blob([data]), 'film.bin');
      await withoutPicker(page);
      await page.goto((await batch.submit({ options })).pageUrl);
      const ranges = [];
      page.on('response', (answer) => answer.ok() && answer.url().includes('file=1') && ranges.push(answer.status()));
      expect(md5((await saved(page, () => button(page, 'Download').click())).bytes)).toBe(md5(data));
      expect(ranges.slice(0, 2)).toEqual([options.maxDownloads ? 206 : 200, 206]);
      const listed = () => new Api(url, { 'softdrop-owner': owner }).request('GET', 'transfers');
      await expect.poll(async () => (await listed()).json.transfers[0].downloads).toBe(1);
      if (!options.maxDownloads) return;
      // The first one counts as complete, so this is the second.
      await saved(page, () => button(page, 'Download').click());
      await expect(page.locator('#allowance')).toContainText('No downloads left');
    });
  }

  test("a file from the browser's save dialog is whole or gone", async ({ page, serve, atEnd }) => {
    const server = await serve();
    const relay = await startRelay(server.port);
    atEnd(relay.close);
    // No test can operate the dialog, so a real file of the origin's own file system stands for its choice.
    await page.addInitScript(() => {
      window.showSaveFilePicker = async ({ suggestedName }) =>
        (await navigator.storage.getDirectory()).getFileHandle(suggestedName, { create: true });
    });
    const digests = () =>
      page.evaluate(async () => {
        const found = {};
        for await (const [name, handle] of await navigator.storage.getDirectory()) {
          found[name] = [
            ...new Uint8Array(await crypto.subtle.digest('SHA-1', await (await handle.getFile()).arrayBuffer())),
          ];
        }
        return found;
      });
    await page.goto((await encrypted(server.url, { 'a.bin': large })).replace(server.url, relay.url));
    await expect(button(page, 'Download')).toBeVisible();
    relay.flipAt(relay.received + DAMAGE_AT, 'down');
    await button(page, 'Download').click();
    await expect(page.locator('#saves')).toContainText('was not saved');
    expect(await digests()).toEqual({});
    await button(page, 'Download').click();
    await expect(page.locator('#saves')).toContainText('decrypted and checked');
    expect(await digests()).toEqual({ 'a.bin': [...createHash('sha1').update(large).digest()] });
  });
});
