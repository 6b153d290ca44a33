// The tabs of one site, which share an owner, and what outlives a closed tab.
import { rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { MiB, randomData } from '../test/support/data.js';
import { startGateway } from '../test/support/gateway.js';
import { unzipAt } from '../test/support/zip.js';
import {
  closeTab,
  copiedPaths,
  expectCopies,
  leaveMidway,
  letThrough,
  reopenTab,
  waitForOtherTabs,
} from './support/restoring.js';
import { holdUploads, storedRecords, transfersOf } from './support/sending.js';
import {
  button,
  chooserOpenedBy,
  countRecords,
  drop,
  expect,
  link,
  md5s,
  original,
  part,
  paste,
  pick,
  pickFolder,
  record,
  test,
} from './support/widget.js';

/** Too large to be copied. */
const data = randomData(24 * MiB);

test('a cancel frees only what no other tab uses', async ({ page, context, serve, embed, save, atEnd }) => {
  // The large file stays an open upload for as long as its merge is put off.
  const gateway = await startGateway(
    (await serve()).port,
    ({ route }, { answer }) => route === 'mergeChunks' && answer(503, { 'access-control-allow-origin': '*' }),
  );
  atEnd(gateway.close);
  const origin = await embed(gateway.url, { body: '<soft-drop gather></soft-drop>' });
  const other = await context.newPage();
  await other.goto(origin);
  const inBoth = [save('large.bin', randomData(3 * MiB)), save('small.txt', 'small')];
  await pick(page, inBoth);
  await expect(part(page, 'waiting')).toBeVisible();
  await pick(other, [...inBoth, save('own.txt', 'own')]);
  await expect(part(other, 'stored')).toHaveCount(2);
  await expect(part(other, 'waiting')).toBeVisible();

  await other.evaluate(waitForOtherTabs, 'softdrop:ids');
  await button(other, 'Cancel').click();
  await expect.poll(() => gateway.requestsTo('discard').length).toBe(1);
  const before = gateway.seen.length;
  gateway.intercept = undefined;
  await button(page, 'Upload').click();
  await link(page);
  expect(gateway.requestsTo('cancel')).toEqual([]);
  expect(gateway.seen.slice(before).filter(({ method }) => method === 'PUT')).toEqual([]);
});

for (const ending of ['is closed', 'crashes']) {
  test(`a pasted file goes on after its tab ${ending}, and leaves no copy`, async ({ page, context, serve, embed }) => {
    await embed((await serve()).url);
    await holdUploads(page);
    await paste(page, [{ name: 'note.txt', type: 'text/plain', text: 'pasted' }]);
    await expectCopies(page, ['note.txt']);
    if (ending === 'crashes') {
      const devtools = await context.newCDPSession(page);
      await Promise.all([page.waitForEvent('crash'), void devtools.send('Page.crash').catch(() => undefined)]);
    }
    const next = await reopenTab(page);
    expect(String(await original(await link(next)))).toBe('pasted');
    // The link waits only a moment for the browser's storage.
    await expect.poll(async () => [await next.evaluate(copiedPaths), await countRecords(next)]).toEqual([[], 0]);
  });
}

test('a copy leaves with its file, and none is made of a file that is encrypted', async ({
  page,
  serve,
  embed,
  save,
}) => {
  await embed((await serve()).url, { body: '<soft-drop id="e" encrypt></soft-drop><soft-drop id="w"></soft-drop>' });
  await holdUploads(page);
  await pick(page.locator('#e'), save('secret.txt', 'secret'));
  await expect.poll(() => countRecords(page)).toBe(1);
  await pick(page.locator('#w'), [save('a.txt', 'a'), save('b.txt', 'b')]);
  await expectCopies(page, ['a.txt', 'b.txt']);
  await page.evaluate('w.removeFile(w.files[0])');
  await expectCopies(page, ['b.txt']);
  await button(page.locator('#w'), 'Cancel').click();
  await expectCopies(page, []);
});

test('copies stay within 20 MiB each and 200 MiB in all', async ({ page, serve, embed }) => {
  await embed((await serve()).url, { body: '<soft-drop id="w" manual></soft-drop>' });
  await page.evaluate((MiB) => {
    const largest = new Blob([new Uint8Array(20 * MiB)]);
    const fitting = Array.from({ length: 11 }, (_, number) => new File([largest], `${number + 10}.bin`));
    return window.w.addFiles([new File([], 'empty.txt'), ...fitting, new File([largest, '!'], 'over.bin')]);
  }, MiB);
  await expectCopies(page, [...Array.from({ length: 10 }, (_, number) => `${number + 11}.bin`), 'empty.txt']);
});

test('copies go when their upload has expired, or an older widget has finished it', async ({
  page,
  serve,
  embed,
  save,
}) => {
  await embed((await serve()).url, {
    body: '<soft-drop id="a" manual></soft-drop><soft-drop id="b" manual></soft-drop>',
  });
  await pick(page.locator('#a'), save('a.txt', 'a'));
  await pick(page.locator('#b'), save('b.txt', 'b'));
  await expectCopies(page, ['a.txt', 'b.txt']);
  const [first, second] = JSON.parse(await page.evaluate(storedRecords));
  await page.evaluate(storedRecords, { ...first, savedAt: Date.now() - 3.1 * 86_400_000 });
  await page.evaluate((id) => {
    indexedDB.open('softdrop').onsuccess = ({ target }) =>
      target.result.transaction('unfinished', 'readwrite').objectStore('unfinished').delete(id);
  }, second.id);
  await expect.poll(() => countRecords(page)).toBe(1);
  const next = await reopenTab(page);
  await expectCopies(next, []);
  await expect(next.locator('[part~=card]')).toHaveCount(0);
});

for (const way of ['picked', 'dropped']) {
  test(`after a closed tab, a ${way} folder waits for its large file, and gets one link`, async ({
    page,
    serve,
    slowly,
    embed,
    save,
  }) => {
    const relay = await slowly(await serve());
    await embed(relay.url);
    save('trip/a.txt', 'a');
    const folder = dirname(save('trip/film.bin', data));
    await (way === 'picked' ? pickFolder : drop)(page, folder);
    await expect.poll(() => page.evaluate(storedRecords)).toContain('a.txt":"');
    let next;
    const sentSince = await leaveMidway(page, relay, async () => (next = await reopenTab(page)));
    letThrough(relay);
    await expect(part(next, 'status')).toHaveText(['Ready to submit', 'Unfinished upload']);
    await expect(part(next, 'unfinished')).toContainText('trip/film.bin · 24 MiB');
    const errors = await record(next, 'error');

    // Another file gets a link of its own.
    await pick(next, save('other.txt', 'other'));
    expect(String(await original(await link(next)))).toBe('other');
    await button(part(next, 'done'), 'Dismiss').click();

    if (way === 'dropped') await button(next, 'Resume').click();
    else await (await chooserOpenedBy(next, () => button(next, 'Choose again').click())).setFiles(folder);
    expect((await unzipAt(await link(next))).files).toEqual(md5s({ 'trip/a.txt': 'a', 'trip/film.bin': data }));
    expect(sentSince()).toBeLessThan(16 * MiB);
    expect(await errors()).toEqual([]);
    await expect(part(next, 'card')).toHaveCount(1);
    await expect.poll(() => countRecords(next)).toBe(0);
  });
}

test("another tab's upload is offered only once that tab has closed", async ({ page, context, serve, embed, save }) => {
  const origin = await embed((await serve()).url);
  await holdUploads(page);
  await pick(page, save('a.txt', 'a'));
  await expectCopies(page, ['a.txt']);
  const other = await context.newPage();
  await other.goto(origin);
  await expect.poll(() => other.evaluate(async () => (await navigator.locks.query()).pending.length)).toBe(1);
  await expect(part(other, 'card')).toHaveCount(0);

  // A reload leaves the upload with its own tab. The other tab offers it in between, and withdraws that offer.
  // The widget loads only then: a tab that is still reading the record does not hear that the upload was taken.
  await page.route('**/softdrop.js', (route) =>
    part(other, 'unfinished')
      .waitFor()
      .then(() => route.continue()),
  );
  await page.reload();
  await expect(button(page, 'Pause')).toBeVisible();
  await expect.poll(() => other.evaluate(async () => (await navigator.locks.query()).pending.length)).toBe(1);
  await expect(part(other, 'card')).toHaveCount(0);

  await page.close();
  await button(part(other, 'unfinished'), 'Dismiss').click();
  await expect(part(other, 'card')).toHaveCount(0);
  await expectCopies(other, []);
  expect(await countRecords(other)).toBe(0);
});

// Plain http has no locks.
for (const host of ['127.0.0.1', 'plain.test']) {
  test(`on ${host}, of three tabs that open at once, one goes on`, async ({ page, context, serve, embed, save }) => {
    const { url } = await serve({ ALLOWED_ORIGINS: '*' });
    const origin = await embed(url, { body: '<soft-drop disabled></soft-drop>' });
    const address = `${origin.replace('127.0.0.1', host)}/`;
    const enable = (tab) => tab.locator('soft-drop').evaluate((widget) => (widget.disabled = false));
    await page.goto(address);
    await enable(page);
    // Not held: a held request is let go when its tab closes, and then orders a transfer of its own.
    await page.route('**/api/v1/files*', (route) => route.abort());
    await pick(page, save('a.txt', 'a'));
    await expectCopies(page, ['a.txt']);
    const tabs = await Promise.all([1, 2, 3].map(() => context.newPage()));
    const releases = await Promise.all(tabs.map(holdUploads));
    await closeTab(page, tabs[0], address);
    await Promise.all(tabs.map((tab) => tab.goto(address)));
    // Tabs load at their own pace. A disabled widget only offers the upload, so all three start from the same record.
    for (const tab of tabs) {
      await expect(part(tab, 'unfinished')).toBeVisible();
      if (host === 'plain.test') await tab.evaluate(waitForOtherTabs, 'softdrop:unfinished');
    }
    await Promise.all(tabs.map(enable));
    const cardsIn = () => Promise.all(tabs.map((tab) => part(tab, 'status').allTextContents()));
    await expect.poll(async () => (await cardsIn()).flat()).toEqual(['Uploading · 0%']);

    // Nor does one that opens while that tab is sending.
    const idle = tabs[(await cardsIn()).findIndex((cards) => cards.length === 0)];
    if (host === 'plain.test') await idle.addInitScript(waitForOtherTabs, 'softdrop:unfinished');
    await idle.reload();
    await enable(idle);
    await pick(idle, save('b.txt', 'b'));
    await expectCopies(idle, ['a.txt', 'b.txt']);
    for (const release of releases) await release();
    await expect.poll(async () => (await cardsIn()).flat()).toEqual(['Your link is ready', 'Your link is ready']);
    expect((await transfersOf(idle, url)).map(({ label }) => label).sort()).toEqual(['a.txt', 'b.txt']);
  });
}

test('with a token, a new tab asks before it goes on', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: '<soft-drop token="any" manual></soft-drop>' });
  await pick(page, save('a.txt', 'a'));
  await expectCopies(page, ['a.txt']);
  await page.reload();
  await expect(part(page, 'status')).toHaveText('Ready to upload');
  const next = await reopenTab(page);
  await button(part(next, 'unfinished'), 'Resume').click();
  await expect(part(next, 'status')).toHaveText('Ready to upload');
});

test('a copy is the file as it was chosen, even if that has been deleted', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url);
  const release = await holdUploads(page);
  const path = save('photo.txt', 'as chosen');
  await pick(page, path);
  await expectCopies(page, ['photo.txt']);
  rmSync(path);
  await page.reload();
  await release();
  expect(String(await original(await link(page)))).toBe('as chosen');
});

test('on plain http, a tab that has asked just before another takes the upload leaves it alone', async ({
  page,
  context,
  serve,
  embed,
  save,
}) => {
  const origin = await embed((await serve({ ALLOWED_ORIGINS: '*' })).url);
  const address = `${origin.replace('127.0.0.1', 'plain.test')}/`;
  await page.goto(address);
  await page.route('**/api/v1/files*', (route) => route.abort());
  await pick(page, save('a.txt', 'a'));
  await expectCopies(page, ['a.txt']);
  const [slow, quick] = [await context.newPage(), await context.newPage()];
  await Promise.all([slow, quick].map(holdUploads));
  await page.close();
  // Its first wait for an answer lasts until the other tab has the upload, and any later one until that tab answers.
  await slow.addInitScript(() => {
    const heard = (type) =>
      new Promise((resolve) => {
        new BroadcastChannel('softdrop:unfinished').onmessage = ({ data }) => data.type === type && resolve(type);
      });
    const [start, ends] = [setTimeout, [heard('taken')]];
    Object.assign(window, { asked: heard('anyoneWorking'), answered: heard('working') });
    window.setTimeout = (work, ms) =>
      start(ms === 500 ? () => (ends.pop() ?? window.answered).then(() => start(work, 100)) : work, ms);
  });
  await slow.goto(address);
  await slow.evaluate(() => window.asked);
  await quick.goto(address);
  expect(await slow.evaluate(() => window.answered)).toBe('working');
  await expect(part(quick, 'status')).toHaveText('Uploading · 0%');
  await expect(part(slow, 'card')).toHaveCount(0);
});
