// What is in examples/, and the guide to embedding, run as they are written.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { build } from 'vite';
import { MiB, randomData } from '../test/support/data.js';
import { eventually } from '../test/support/data.js';
import { freePort } from '../test/support/ports.js';
import { unzipAt } from '../test/support/zip.js';
import { twoColourJpeg } from './support/images.js';
import { linksOf, names, textsAt } from './support/layouts.js';
import { holdUploads } from './support/sending.js';
import { button, drop, expect, link, md5s, part, pick, test as base } from './support/widget.js';

const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css' };

const test = base.extend({
  /** `open(name)` builds that example, and opens it. A warning of the compiler or an error on the page fails the test. */
  async open({ page, serve, site }, use, testInfo) {
    const problems = [];
    page.on('pageerror', (error) => problems.push(error.message));
    await use(async (name) => {
      const outDir = testInfo.outputPath();
      const note = (message) => problems.push(message);
      await build({
        logLevel: 'warn',
        root: `examples/${name}`,
        customLogger: { info() {}, warn: note, warnOnce: note, error: note },
        define: { 'import.meta.env.VITE_SOFTDROP_URL': JSON.stringify((await serve()).url) },
        build: { outDir, emptyOutDir: false, minify: false, chunkSizeWarningLimit: 1000 },
      });
      const origin = await site(({ url }, response) => {
        if (!/^\/(assets\/[\w.-]+)?$/.test(url)) return response.writeHead(404).end();
        const path = join(outDir, url === '/' ? 'index.html' : url);
        response.writeHead(200, { 'content-type': TYPES[extname(path)] }).end(readFileSync(path));
      });
      await page.goto(origin);
    });
    expect(problems).toEqual([]);
  },
});

async function cropPhoto(page, widget) {
  await pick(widget, { name: 'me.jpg', mimeType: 'image/jpeg', buffer: await twoColourJpeg(page, 600, 400) });
  await button(page, 'Use photo').click();
}

const hrefsOf = (links) => links.evaluateAll((all) => all.map(({ href }) => href));

test('the plain HTML example works', async ({ page, serve, site, save }) => {
  const html = readFileSync('examples/html/index.html', 'utf8').replaceAll(
    'http://127.0.0.1:3000',
    (await serve()).url,
  );
  await page.goto(await site((_, response) => response.writeHead(200, { 'content-type': 'text/html' }).end(html)));
  await button(page, 'Choose files').first().waitFor();
  await pick(page, save('a.txt', 'plain'));
  await expect(page.locator('#log')).toContainText(await link(page));

  await page.getByLabel('Title').fill('Spring count');
  await pick(page.locator('form soft-drop'), save('b.csv', 'in a form'));
  await button(page, 'Send').click();
  await page.waitForURL(/attachments=http/);
  expect((await unzipAt(new URL(page.url()).searchParams.get('attachments'))).readme).toContain('Spring count');
});

test('the React example works', async ({ page, open, save }) => {
  await open('react');
  await page.getByLabel('Project').fill('Harbour');
  await pick(page, save('a.txt', 'from React'));
  const { files, readme } = await unzipAt(await page.getByRole('link', { name: 'a.txt' }).getAttribute('href'));
  expect(files).toEqual(md5s({ 'a.txt': 'from React' }));
  expect(readme).toContain('Harbour');

  await cropPhoto(page, page.locator('[layout=image]'));
  await expect(page.getByAltText('Your photo, small')).toHaveJSProperty('naturalWidth', 64);
  await button(page, 'Remove').click();
  await expect(page.getByAltText('Your photo, small')).toHaveCount(0);
});

test('the React interface on the engine shows progress, and pauses one file', async ({ page, open, save }) => {
  await open('react-engine');
  const row = (name) => page.getByRole('listitem').filter({ hasText: name });
  const files = { 'large.bin': randomData(3 * MiB), 'small.txt': 'small' };
  // The large file's chunks get no answer.
  await page.route('**/api/v1/chunks*', () => undefined);
  await page
    .getByLabel('Files')
    .setInputFiles([...Object.entries(files), ['more.txt', 'more']].map((one) => save(...one)));
  await expect(row('large.bin')).toContainText('sending');
  await button(row('large.bin'), 'Pause').click();
  await button(row('more.txt'), 'Remove').click();
  await page.unrouteAll();
  await expect(row('small.txt')).toContainText('stored');
  await expect(row('small.txt').getByRole('progressbar')).toHaveJSProperty('position', 1);
  await expect(page.getByText('1 of 2 files stored')).toBeVisible();

  await button(page, 'Get a link').click();
  await expect(row('large.bin')).toContainText('paused');
  await button(row('large.bin'), 'Resume').click();
  const pageUrl = await page.getByRole('link', { name: 'Your link' }).getAttribute('href');
  expect((await unzipAt(pageUrl.replace('/p/', '/d/'))).files).toEqual(md5s(files));
  await button(page, 'Send more').click();
  await expect(page.getByText('0 of 0 files stored')).toBeVisible();
});

test('the Vue example works', async ({ page, open, save }) => {
  await open('vue');
  const saved = page.getByRole('link', { name: /^File/ });
  const release = await holdUploads(page);
  await pick(page, [save('a.txt', 'a'), save('b.txt', 'b')]);
  // Each key has Vue write its model to the widget.
  await page.getByLabel('Title').pressSequentially('Note');
  await button(page, 'Save').click();
  await release();
  await expect(saved).toHaveCount(2);
  await expect(names(page)).toHaveCount(0);

  await button(page, 'Edit').click();
  await button(page, 'Remove a.txt').click();
  await pick(page, save('c.txt', 'c'));
  await button(page, 'Save').click();
  await expect(saved).toHaveCount(2);
  expect(await textsAt(await hrefsOf(saved))).toEqual(['b', 'c']);

  await page.getByLabel('Title').fill('No files');
  await button(page, 'Save').click();
  await holdUploads(page);
  await pick(page, save('unsaved.txt', 'unsaved'));
  await expect(names(page)).toHaveCount(1);
  await button(page, 'Edit').last().click();
  await expect(page.getByLabel('Title')).toHaveValue('No files');
  await expect(names(page)).toHaveCount(0);
  await button(page, 'Edit').click();
  await expect(names(page)).toHaveText(['b.txt', 'c.txt']);
});

test('the Svelte example works', async ({ page, open, save }) => {
  await open('svelte');
  await pick(page, [save('a.txt', 'a'), save('empty.txt', ''), save('b.txt', 'b')]);
  await expect(page.locator('code')).toHaveText(await linksOf(page, 2));
  await expect(part(page, 'refusals')).toHaveText('empty.txt: The file is empty.');
  await button(page, 'Clear').click();
  await expect(names(page)).toHaveCount(0);

  await holdUploads(page);
  await pick(page, save('c.txt', 'c'));
  await expect(names(page)).toHaveCount(1);
  await button(page, 'Clear').click();
  await expect(names(page)).toHaveCount(0);
});

test('the application keeps what is saved, and deletes what is removed', async ({ page, atEnd, save }) => {
  const options = { env: { ...process.env, PORT: '0' }, stdio: ['ignore', 'pipe', 'inherit'] };
  const application = spawn(process.execPath, ['examples/application/server.js'], options);
  atEnd(() => application.kill());
  const origin = String(await once(application.stdout, 'data')).trim();
  const [picture, attachments] = [page.locator('#picture'), page.locator('#attachments')];
  const saveForm = () => Promise.all([page.waitForURL(origin), button(page, 'Save').click()]);

  await page.goto(`${origin}/edit`);
  await cropPhoto(page, picture);
  await pick(attachments, [save('<b>a.txt', 'a'), save('b.txt', 'b')]);
  await saveForm();
  await expect(page.getByAltText('Profile picture')).toHaveJSProperty('naturalHeight', 256);
  await expect(page.locator('li')).toHaveText([/a\.txt/, 'b.txt']);
  const [a, b] = await hrefsOf(page.locator('li a'));
  expect(await (await fetch(`${a}&list=y`)).json()).toMatchObject({ permanent: true });

  await page.goto(`${origin}/edit`);
  await expect(part(picture, 'picture').locator('img')).toBeVisible();
  await button(page, 'Remove b.txt').click();
  await pick(attachments, save('c.txt', 'c'));
  await saveForm();
  await expect(page.getByAltText('Profile picture')).toHaveJSProperty('naturalHeight', 256);
  expect(await textsAt(await hrefsOf(page.locator('li a')))).toEqual(['a', 'c']);
  expect((await fetch(b)).status).toBe(410);

  await page.route('**/softdrop.js', (route) => route.abort());
  await page.goto(`${origin}/edit`);
  await saveForm();
  await expect(page.getByAltText('Profile picture')).toHaveJSProperty('naturalHeight', 256);
  expect(await textsAt(await hrefsOf(page.locator('li a')))).toEqual(['a', 'c']);

  await page.unrouteAll();
  await page.goto(`${origin}/edit`);
  for (const name of ['Remove', 'Remove c.txt']) await button(page, name).click();
  await attachments.getByRole('button', { name: /^Remove/ }).click();
  await saveForm();
  await expect(page.locator('li, img')).toHaveCount(0);

  const forged = await fetch(`${origin}/edit`, { method: 'POST', body: new URLSearchParams({ picture: b }) });
  expect(forged.status).toBe(400);
});

const guide = readFileSync('docs/guide-embed.md', 'utf8');

/** Runs one of the guide's commands in the folder, on a free port, and gives the address that it prints. */
async function serveFolder(command, cwd, atEnd) {
  const port = `${command.includes('vite') ? '--port ' : ''}${await freePort()}`;
  const env = { ...process.env, NO_COLOR: '1', PYTHONUNBUFFERED: '1', npm_config_offline: 'true' };
  const shell = spawn(`${command} ${port}`, {
    cwd,
    env,
    shell: true,
    detached: true,
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  atEnd(() => process.kill(-shell.pid, 'SIGKILL'));
  let printed = '';
  shell.stdout.on('data', (text) => (printed += text));
  return eventually('the address', () => /http:\/\/[\w.]+:\d+\//.exec(printed)?.[0], 60_000);
}

for (const command of /with `(.+?)` or `(.+?)`, and open/.exec(guide).slice(1)) {
  test(`the guide to embedding works as written, with ${command}`, async ({ page, serve, save, atEnd }, testInfo) => {
    // The service has its default settings, as after `npm start`, but another port.
    const text = guide.replaceAll('http://127.0.0.1:3000', (await serve()).url);
    const [first, form, script] = Array.from(text.matchAll(/```html\n([^]*?)```/g), ([, code]) => code);
    // Inside the checkout, where npx finds Vite.
    const folder = testInfo.outputPath('site');
    mkdirSync(folder, { recursive: true });
    function write(html) {
      writeFileSync(join(folder, 'index.html'), html);
      // Python's dates have whole seconds, so a quick change would look like none.
      const modified = new Date(Date.now() + html.length * 1000);
      utimesSync(join(folder, 'index.html'), modified, modified);
    }
    write(first);
    // Otherwise Vite would reload the page at a moment of its own.
    await page.routeWebSocket(/./, () => undefined);
    await page.goto(await serveFolder(command, folder, atEnd));
    await expect(page.locator('meta[name=viewport]')).toHaveCount(1);
    await button(page, 'Choose files').waitFor();
    await drop(page, save('a.txt', 'a'));
    expect((await unzipAt(await link(page))).files).toEqual(md5s({ 'a.txt': 'a' }));

    const attachments = page.locator('[name=attachments]');
    async function saveForm() {
      await Promise.all([page.waitForEvent('load'), button(page, 'Save').click()]);
      return textsAt(new URL(page.url()).searchParams.getAll('attachments'));
    }
    write(first.replace('<soft-drop></soft-drop>', form));
    await page.reload();
    await cropPhoto(page, page);
    await pick(attachments, [save('b.txt', 'b'), save('c.txt', 'c')]);
    expect(await saveForm()).toEqual(['b', 'c']);

    write(first.replace('<soft-drop></soft-drop>', form + script));
    await page.reload();
    await expect(part(page, 'picture').locator('img')).toBeVisible();
    await button(page, 'Remove b.txt').click();
    await pick(attachments, save('d.txt', 'd'));
    expect(await saveForm()).toEqual(['c', 'd']);

    await page.route('**/softdrop.js', (route) => route.abort());
    await page.reload();
    expect(await saveForm()).toEqual([]);
    await page.unrouteAll();
    await page.reload();
    await expect(names(attachments)).toHaveText(['c.txt', 'd.txt']);
  });
}
