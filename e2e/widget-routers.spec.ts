// Unfinished uploads in pages with dialogs and routers.
import { dirname } from 'node:path';
import { md5 } from '../test/support/data.js';
import { names } from './support/layouts.js';
import { reload } from './support/restoring.js';
import { holdUploads, storedRecords } from './support/sending.js';
import { button, countRecords, expect, link, part, pick, pickFolder, record, test } from './support/widget.js';

const recorded = (page, text) => expect.poll(() => page.evaluate(storedRecords)).toContain(text);

test.describe('a dialog for some record', () => {
  const body = `<button onclick="dialog.innerHTML = '<form><soft-drop name=f></soft-drop></form>'">Open</button><div id="dialog"></div>`;

  for (const [how, leave] of Object.entries({ 'after a reload': reload, 'with no reload': () => undefined })) {
    test(`that is opened again ${how} asks before it takes the files`, async ({ page, serve, embed, save }) => {
      await embed((await serve()).url, { body });
      await button(page, 'Open').click();
      await pick(page, save('a.txt', 'a'));
      await recorded(page, 'a.txt":"');
      await leave(page);
      await button(page, 'Open').click();
      await button(part(page, 'unfinished'), 'Resume').click();
      await expect(part(page, 'status')).toHaveText('Ready to submit');
      await expect(names(page)).toHaveText(['a.txt']);
      expect(await countRecords(page)).toBe(1);
    });
  }
});

test.describe('a router', () => {
  const stateOf = (page) => page.evaluate(() => [history.state, navigation.currentEntry.getState()]);

  async function start({ page, serve, embed, save }, script = '') {
    const { url } = await serve();
    const body = `<script>${script}</script><soft-drop encrypt></soft-drop>`;
    const html = `<!doctype html><html lang="en"><script type="module" src="${url}/softdrop.js"></script>${body}`;
    await embed(url, { body, handler: (_, response) => response.setHeader('content-type', 'text/html').end(html) });
    const release = await holdUploads(page);
    // An encrypted file has no copy, so it can come back only through the state.
    await pick(page, save('a.txt', 'a'));
    await recorded(page, 'a.txt');
    return release;
  }

  test('keeps both its states, and sees no change while the page lives', async ({ page, serve, embed, save }) => {
    const release = await start(
      { page, serve, embed, save },
      'window.changes = 0; navigation.oncurrententrychange = navigation.onnavigate = () => void changes++',
    );
    expect(await page.evaluate('changes')).toBe(0);
    await page.evaluate(() => {
      history.pushState({ router: 1 }, '', '/next?step=2');
      navigation.updateCurrentEntry({ state: { scroll: 5 } });
    });
    await page.reload();
    await release();
    await link(page);
    expect(await stateOf(page)).toEqual([{ router: 1 }, { scroll: 5 }]);
  });

  test('may replace the entry as the page is left, and as it loads', async ({ page, serve, embed, save }) => {
    const release = await start({ page, serve, embed, save }, `history.replaceState({ at: 'load' }, '')`);
    await page.evaluate(() => addEventListener('pagehide', () => history.replaceState({ at: 'leave' }, '')));
    await page.reload();
    await release();
    await link(page);
    expect(await stateOf(page)).toEqual([{ at: 'load' }, undefined]);
  });

  test('keeps a state that is no object, and the file is then chosen again', async ({ page, serve, embed, save }) => {
    await start({ page, serve, embed, save });
    await page.evaluate(() => navigation.updateCurrentEntry({ state: 'inbox' }));
    await page.reload();
    await expect(button(page, 'Choose again')).toBeVisible();
    expect(await stateOf(page)).toEqual([null, 'inbox']);
  });

  test('has its state back when the visitor stays', async ({ page, serve, embed, save }) => {
    await start({ page, serve, embed, save }, 'navigation.updateCurrentEntry({ state: { scroll: 5 } })');
    await page.evaluate(() => dispatchEvent(new Event('beforeunload')));
    expect(await page.evaluate(() => Object.keys(navigation.currentEntry.getState()))).toHaveLength(2);
    await page.getByRole('heading').click();
    expect(await stateOf(page)).toEqual([null, { scroll: 5 }]);
  });

  test('that shows another record in a new widget does not get the files unasked', async ({
    page,
    serve,
    embed,
    save,
  }) => {
    const release = await start({ page, serve, embed, save });
    await page.evaluate(() => {
      history.pushState(null, '', '/?record=6');
      const old = document.querySelector('soft-drop');
      old.replaceWith(old.cloneNode());
    });
    await page.reload();
    await release();
    await button(part(page, 'unfinished'), 'Resume').click();
    await link(page);
  });
});

test('3,000 picked files go on, and the router is never handed them while the page lives', async ({
  page,
  serve,
  embed,
  save,
}) => {
  test.slow();
  await embed((await serve()).url);
  const release = await holdUploads(page);
  const [path] = Array.from({ length: 3000 }, (_, number) => save(`many/${number}.txt`, `file ${number}`));
  await pickFolder(page, dirname(path));
  await expect.poll(() => countRecords(page)).toBe(1);
  expect(await page.evaluate(() => navigation.currentEntry.getState())).toBeUndefined();
  await page.reload();
  const completed = await record(page, 'complete');
  await release();
  await link(page, 200_000);
  const [{ files }] = await completed();
  expect(files.filter(({ path, md5: sum }) => sum === md5(`file ${/\d+/.exec(path)}`))).toHaveLength(3000);
});
