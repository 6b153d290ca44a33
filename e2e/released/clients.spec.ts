// Sites and scripts keep the clients that they were built with, and those must work against this server.
import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { md5, MiB, randomData } from '../../test/support/data.js';
import { unzip, unzipAt } from '../../test/support/zip.js';
import { test as base, button, expect, link, md5s, original, part, pick } from '../support/widget.js';
import { buildRelease } from './build.js';

const large = randomData(12 * MiB + 3);
/** Its zip is compressed. */
const TEXT = 'The same line.\n'.repeat(10_000);

const test = base.extend({
  dist: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's dependencies from this pattern.
    async ({}, use) => {
      const folder = mkdtempSync(join(tmpdir(), 'softdrop-release-'));
      try {
        await use(buildRelease(folder));
      } finally {
        rmSync(folder, { recursive: true, force: true });
      }
    },
    { scope: 'worker', timeout: 300_000 },
  ],

  /** The origin of a site that hosts its own copy of the released widget. */
  async host({ dist, site }, use) {
    const headers = { 'content-type': 'text/javascript', 'access-control-allow-origin': '*' };
    await use(
      await site(({ url }, response) => response.writeHead(200, headers).end(readFileSync(join(dist, 'browser', url)))),
    );
  },
});

// One worker, and so one build.
test.describe.configure({ mode: 'default' });

test('the widget resumes a large file after a reload', async ({ page, host, serve, slowly, embed, save }) => {
  const relay = await slowly(await serve());
  const path = save('film.bin', large);
  await embed(host, { body: `<soft-drop server="${relay.url}"></soft-drop>` });
  await pick(page, path);
  await relay.held();
  page.on('dialog', (dialog) => dialog.accept());
  await page.reload();
  await expect(part(page, 'unfinished')).toContainText('film.bin');
  relay.hurry();
  await pick(page, path);
  expect(md5(await original(await link(page)))).toBe(md5(large));
});

test('the widget sends small files with a form', async ({ page, host, serve, embed, save }) => {
  const widget = `<soft-drop name="files" server="${(await serve()).url}"></soft-drop>`;
  const body = `<form action="/save"><input name="title" value="Spring count">${widget}<button>Send</button></form>`;
  await embed(host, { body, handler: (_, response) => response.end('saved') });
  await pick(page, [save('a.txt', 'a'), save('计划.txt', '')]);
  await button(page, 'Send').click();
  await page.waitForURL(/save/);
  expect(await unzipAt(new URL(page.url()).searchParams.get('files'))).toMatchObject({
    files: md5s({ 'a.txt': 'a', '计划.txt': '' }),
    fields: [['title', 'Spring count']],
  });
});

test('the engine sends files, sends them again, and reports a refusal', async ({ dist, serve }) => {
  const { createClient } = await import(pathToFileURL(join(dist, 'client/engine/index.js')).href);
  const client = createClient({ server: (await serve()).url });
  const files = { 'film.bin': large, 'notes/a.txt': TEXT, 'empty.txt': '' };
  function send(submission) {
    const batch = client.batch();
    for (const [path, bytes] of Object.entries(files)) batch.add(new Blob([bytes]), path);
    return batch.submit(submission);
  }
  for (const fields of [[['try', 'first']], [['try', 'again']]])
    expect(await unzipAt((await send({ fields })).url)).toMatchObject({ files: md5s(files), fields });
  await expect(send({ options: { keepDays: 1000 } })).rejects.toMatchObject({ code: 'invalid_option' });
});

test('the terminal sends and gets, with every kind of link', async ({ dist, serve, save }) => {
  const { url } = await serve();
  const cwd = dirname(save('film.bin', large));
  save('notes/a.txt', TEXT);
  async function softdrop(...args) {
    const options = { cwd, env: { XDG_STATE_HOME: join(cwd, 'state'), SOFTDROP_SERVER: url } };
    const command = join(dist, 'server/cli/main.js');
    return (await promisify(execFile)(process.execPath, [command, ...args], options)).stdout.trim();
  }
  const get = async (...args) => readFileSync(resolve(cwd, await softdrop('get', '--output', 'got/', ...args)));

  const password = ['--password', 'pässword'];
  for (const [sent, given = []] of [[[]], [['--private']], [password, password], [['--max-downloads', '1']]])
    expect(md5(await get('--simple', ...given, await softdrop('send', ...sent, 'film.bin'))), sent.join(' ')).toBe(
      md5(large),
    );

  const { pageUrl } = JSON.parse(await softdrop('send', '--json', '--field', 'case=17', 'notes'));
  expect(await unzip(await get(pageUrl))).toMatchObject({
    files: md5s({ 'notes/a.txt': TEXT }),
    fields: [['case', '17']],
  });
});
