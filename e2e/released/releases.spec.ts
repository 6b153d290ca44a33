// Sites and scripts keep the clients that they were built with, and those must work against this server.
// Its own clients must work against the servers that are still out there.
import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { md5, MiB, randomData } from '../../test/support/data.js';
import { startCommand } from '../../test/support/command.js';
import { startNginx } from '../../test/support/gateway.js';
import { tableData } from '../../test/support/table.js';
import { unzip, unzipAt } from '../../test/support/zip.js';
import { test as base, button, expect, link, md5s, original, pick } from '../support/widget.js';
import { buildRelease, RELEASES } from './build.js';

const large = randomData(12 * MiB + 3);
const BUILD_TIME = { timeout: 300_000 };
/** Its zip is compressed. */
const TEXT = 'The same line.\n'.repeat(10_000);

const test = base.extend({
  /** `built(version)` gives that release's `dist`. Each is built once. */
  built: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's dependencies from this pattern.
    async ({}, use) => {
      const folder = mkdtempSync(join(tmpdir(), 'softdrop-releases-'));
      const dists = {};
      try {
        await use((version) => (dists[version] ??= buildRelease(mkdtempSync(join(folder, version)), version)));
      } finally {
        rmSync(folder, { recursive: true, force: true });
      }
    },
    { scope: 'worker' },
  ],

  /** The versions of the client and of the server. Where one is not given, it is this checkout's. */
  versions: [{}, { option: true }],

  /** The client's `dist`. */
  dist: [({ built, versions }, use) => use(versions.client ? built(versions.client) : resolve('dist')), BUILD_TIME],

  server: [
    async ({ built, versions, serve }, use) => {
      if (!versions.server) return use(await serve());
      const server = await startCommand({}, { command: join(built(versions.server), 'server/cli/main.js') });
      await use(server);
      await server.close();
    },
    BUILD_TIME,
  ],

  /** The origin of a site that hosts its own copy of the client's widget. */
  async host({ dist, site }, use) {
    const headers = { 'content-type': 'text/javascript', 'access-control-allow-origin': '*' };
    await use(
      await site(({ url }, response) => response.writeHead(200, headers).end(readFileSync(join(dist, 'browser', url)))),
    );
  },
});

// One worker, and so one build of each release.
test.describe.configure({ mode: 'default' });

function defineTests() {
  test('the widget resumes a large file after a reload', async ({ page, host, server, slowly, embed, save }) => {
    const relay = await slowly(server);
    const path = save('film.bin', large);
    await embed(host, { body: `<soft-drop server="${relay.url}"></soft-drop>` });
    await pick(page, path);
    await relay.held();
    page.on('dialog', (dialog) => dialog.accept());
    await page.reload();
    await expect(page.locator('soft-drop').getByText('film.bin').first()).toBeVisible();
    relay.hurry();
    await pick(page, path);
    expect(md5(await original(await link(page)))).toBe(md5(large));
  });

  test('the widget sends small files with a form', async ({ page, host, server, embed, save }) => {
    const widget = `<soft-drop name="files" server="${server.url}"></soft-drop>`;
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

  test('the engine sends files, sends them again, and reports a refusal', async ({ dist, server }) => {
    const { createClient } = await import(pathToFileURL(join(dist, 'client/engine/index.js')).href);
    const client = createClient({ server: server.url });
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

  test('the engine gets through cuts, and past a limit below one chunk', async ({ dist, server, slowly, atEnd }) => {
    const { createClient } = await import(pathToFileURL(join(dist, 'client/engine/index.js')).href);
    const nginx = await startNginx(server.port, 'client_max_body_size 600k;');
    atEnd(nginx.close);
    const files = { 'film.bin': large.subarray(0, 5 * MiB), 'readings.csv': tableData(2 * MiB) };
    for (const front of [server, nginx]) {
      const relay = await slowly(front);
      relay.shape.mbit = Infinity;
      const batch = createClient({ server: relay.url }).batch();
      for (const [path, bytes] of Object.entries(files)) batch.add(new Blob([bytes]), path);
      const done = batch.submit();
      await relay.held();
      relay.cut();
      relay.hurry();
      expect((await unzipAt(server.url + new URL((await done).url).pathname)).files).toEqual(md5s(files));
    }
  });

  test('the terminal sends and gets, with every kind of link', async ({ dist, server, save }) => {
    const { url } = server;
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
}

for (const version of Object.keys(RELEASES)) {
  for (const side of ['client', 'server']) {
    test.describe(`with the ${side} of ${version}`, () => {
      test.use({ versions: { [side]: version } });
      defineTests();
    });
  }
}
