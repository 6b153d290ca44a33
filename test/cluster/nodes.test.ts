// Three nodes behind nginx, with the clients that people use.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromium } from 'playwright';
import sharp from 'sharp';
import { Upload as TusUpload } from 'tus-js-client';
import { afterAll, beforeAll, beforeEach, expect, onTestFinished, test } from 'vitest';
import { testBrowserOptions } from '../../scripts/find-browser.js';
import { Api, call, md5At, need, plus, received } from '../support/api.js';
import { eventually, md5, MiB, randomData, sleep } from '../support/data.js';
import { forThisTest } from '../support/engine.js';
import { startRelay } from '../support/relay.js';
import { startSmtp } from '../support/smtp.js';
import { unzipAt } from '../support/zip.js';
import { startCluster } from './support/cluster.js';
import { newPlace } from './support/place.js';

let place, cluster, smtp;
const killed = [];

beforeAll(async () => {
  [place, smtp] = [await newPlace(), await startSmtp()];
  const mail = { SMTP_URL: smtp.url, MAIL_FROM: 'drop@example.org', MAIL_MAX_PER_HOUR: 5 };
  cluster = await startCluster(place, {
    settings: { SWEEP_SECONDS: 1, OWNER_QUOTA: '1GiB', ADDRESS_QUOTA: '9GiB', ...mail },
  });
}, 120_000);

afterAll(() => Promise.all([cluster?.close(), smtp?.close()]));

beforeEach(() => Promise.all(killed.splice(0).map((node) => node.start())).then(() => undefined));

function kill(node) {
  killed.push(node);
  return node.stop('SIGKILL');
}

const through = (node, url) => url.replace(cluster.url, node.url);
const race = (count, work) => Promise.all(Array.from({ length: count }, (_, n) => work(cluster.nodes[n % 3], n)));
const statusesOf = (answers) => answers.map(({ status }) => status).sort();

async function isAssembling() {
  const [attempts, unfinished] = [await place.query('select "blobKey" from assemblies'), await place.unfinished()];
  return attempts.some(({ blobKey }) => unfinished.some((key) => key.endsWith(blobKey)));
}

const assemblyBegun = () => eventually("an assembly's first part", isAssembling, 60_000);

test("a browser's upload through the balancer survives the loss of two nodes, and downloads whole", async () => {
  const [folder, data] = [mkdtempSync(join(tmpdir(), 'softdrop-files-')), randomData(100 * MiB)];
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'film.bin'), data);
  const line = await forThisTest(startRelay(cluster.port, { mbit: 150, holdAt: 75 * MiB }));
  const page = await (await forThisTest(chromium.launch(testBrowserOptions()))).newPage();
  await page.goto(line.url);
  await page.locator('soft-drop input[type=file]').first().setInputFiles(join(folder, 'film.bin'));
  await page.locator('#send button[type=submit]').click();

  await assemblyBegun();
  await kill(cluster.nodes[0]);
  await eventually('more of the file', () => line.sent > 70 * MiB, 60_000);
  expect((await place.rowCounts()).files).toBeUndefined();
  await kill(cluster.nodes[1]);
  line.hurry();

  const link = (await page.locator('a[data-link]').getAttribute('href', { timeout: 90_000 })).replace('/p/', '/d/');
  await killed.shift().start();
  expect(await md5At(through(cluster.nodes[0], link))).toBe(md5(data));
  expect(await md5At(link)).toBe(md5(data));
});

test('another node finishes a merge whose node has died', async () => {
  const [first, second] = cluster.nodes;
  const [api, data] = [new Api(first.url), randomData(33 * MiB, 'merge')];
  const upload = await api.open(data);
  await upload.putAll([0, 1, 2, 3]);
  await assemblyBegun();
  // It stays frozen until the merge is waiting for it.
  process.kill(first.pid, 'SIGSTOP');
  api.url = second.url;
  await upload.putAll([4]);
  const merging = upload.merge();
  await sleep(500);
  await kill(first);
  const { fileId } = need(200, await merging);
  const { url } = need(201, await api.post('transfers', { files: [{ fileId, path: 'a' }] }));
  expect(await md5At(url)).toBe(md5(data));
});

test.each([
  ['known', { chunkSize: 3 * MiB + 1 }],
  ['deferred', { chunkSize: 9 * MiB, uploadLengthDeferred: true }],
])('a tus upload of %s length outlives the node that was assembling it', async (name, options) => {
  const data = randomData(30 * MiB, name);
  // Only this node is used until the first assembly has begun.
  let server = cluster.nodes[0].url;
  const link = await new Promise((resolve, reject) => {
    let url;
    const upload = new TusUpload(data, {
      ...options,
      endpoint: `${server}/tus`,
      metadata: { filename: 'tus.bin' },
      onUploadUrlAvailable: () => void (upload.url = upload.url.replace(cluster.url, server)),
      async onAfterResponse(_, response) {
        url = response.getHeader('softdrop-url');
        if (server === cluster.url || !(response.getHeader('upload-offset') > 15 * MiB)) return;
        await assemblyBegun();
        await kill(cluster.nodes[0]);
        upload.url = upload.url.replace(server, (server = cluster.url));
      },
      onSuccess: () => resolve(url),
      onError: reject,
    });
    upload.start();
  });
  expect(killed).toHaveLength(1);
  expect(await md5At(link)).toBe(md5(data));
});

test.each([2 * MiB, 5 * MiB])(
  "WebUploader's chunks of %i bytes outlive the node that was assembling them",
  async (length) => {
    const data = randomData(21 * MiB, length);
    const [fileMd5, chunks] = [md5(data), Math.ceil(data.length / length)];
    async function send({ url }, chunk) {
      const body = new FormData();
      const fields = { fileMd5, id: 'WU_FILE_0', name: 'web.bin', size: data.length, chunks, chunk };
      for (const [name, value] of Object.entries(fields)) body.append(name, String(value));
      body.append('file', new Blob([data.subarray(chunk * length, (chunk + 1) * length)]), 'blob');
      need(200, await call(`${url}/FileUploadServlet`, { method: 'POST', body }));
    }
    const numbers = Array.from({ length: chunks }, (_, number) => number);
    for (const chunk of numbers.slice(0, -2).reverse()) await send(cluster.nodes[0], chunk);
    await assemblyBegun();
    await kill(cluster.nodes[0]);
    await Promise.all(numbers.slice(-2).map((chunk) => send(cluster, chunk)));
    const merge = { method: 'POST', body: new URLSearchParams({ fileMd5 }) };
    const { url } = need(200, await call(`${cluster.url}/UploadActionServlet?action=mergeChunks`, merge));
    expect(await md5At(url)).toBe(md5(data));
  },
);

test('a download limit and the tries of a password hold across nodes', async () => {
  const api = new Api(cluster.url);
  const limited = plus((await api.send('twice', { options: { maxDownloads: 2 } })).url, 'download=y');
  const spent = await race(12, (node, n) =>
    call(through(node, limited), { redirect: 'manual', headers: { 'user-agent': `client ${n}` } }),
  );
  expect(statusesOf(spent).map((status) => status === 410)).toEqual([false, false, ...Array(10).fill(true)]);

  const once = plus((await api.send('in parts', { options: { maxDownloads: 1 } })).url, 'simple=y&download=y');
  const parts = await race(8, (node, n) => call(through(node, once), { headers: { range: `bytes=${n}-${n}` } }));
  expect(parts.map(({ text }) => text).join('')).toBe('in parts');
  need(410, await call(once));

  const locked = plus((await api.send('secret', { options: { password: 'right' } })).url, 'download=y');
  const headers = { authorization: `Basic ${btoa(':wrong')}` };
  const tries = await race(15, (node) => call(through(node, locked), { headers }));
  expect(statusesOf(tries)).toEqual([...Array(10).fill(401), ...Array(5).fill(429)]);
});

test('ranges of one ticket that are asked of every node at once give no more whole copies than the limit', async () => {
  const data = randomData(3 * MiB, 'ranges');
  const { url } = await new Api(cluster.url).send(data, { options: { maxDownloads: 2 } });
  const redirect = await call(plus(url, 'simple=y&download=y'), { redirect: 'manual' });
  const ticket = new URL(redirect.headers.get('location'), url).href;
  const copies = await race(4, async (_node, client) => {
    const parts = await race(3, (_same, n) =>
      received(through(cluster.nodes[(client + n) % 3], ticket), {
        headers: { range: `bytes=${n * MiB}-${(n + 1) * MiB - 1}` },
      }),
    );
    return md5(Buffer.concat(parts.map(({ bytes }) => bytes)));
  });
  expect(copies.filter((sum) => sum === md5(data))).toHaveLength(2);
});

test('a resized image that one node has kept serves the others, and goes with its picture', async () => {
  const picture = await sharp(randomData(30_000), { raw: { width: 100, height: 100, channels: 3 } })
    .png()
    .toBuffer();
  const { url, deleteUrl } = need(
    201,
    await new Api(cluster.url).order([
      ['a/b.png', picture],
      ['a0/c', 'c'],
    ]),
  );
  const answers = await race(3, (node) => call(through(node, plus(url, 'file=0&size=64'))));
  expect([statusesOf(answers), (await place.rowCounts()).renderings]).toEqual([[200, 200, 200], 1]);
  expect((await unzipAt(plus(url, 'folder=a'))).names).toEqual(['a/b.png']);
  need(204, await call(deleteUrl, { method: 'DELETE' }));
  expect((await place.rowCounts()).renderings).toBeUndefined();
});

test('a quota holds across nodes', async () => {
  const { headers } = new Api(cluster.url);
  const apis = await race(9, ({ url }) => new Api(url, headers));
  const opened = await Promise.all(apis.map((api, n) => api.check(Buffer.from(`${n}`), { size: 300 * MiB })));
  expect(statusesOf(opened)).toEqual([200, 200, 200, ...Array(6).fill(507)]);
});

test('an order that reaches every node makes one transfer, and mails keep their limit and go out once', async () => {
  const api = new Api(cluster.url);
  const files = [{ fileId: await api.store('mailed'), path: 'a.txt' }];
  const order = ({ url }, key) =>
    new Api(url, api.headers).post(
      'transfers',
      { files, options: { mailTo: `${key}@example.org` } },
      { 'idempotency-key': key },
    );
  const repeats = await race(6, (node) => order(node, 'same'));
  expect(new Set(repeats.map((answer) => need(201, answer).url)).size).toBe(1);
  expect(statusesOf(await race(6, (node, n) => order(node, `key${n}`)))).toEqual([201, 201, 201, 201, 429, 429]);
  await eventually('the mails', async () => !(await place.rowCounts()).outbox);
  expect([smtp.mails.length, new Set(smtp.recipients).size]).toEqual([5, 5]);
});

test("after all that, the sweep leaves only files: no chunk, and no dead node's multipart upload", async () => {
  const leftovers = async () => {
    const ids = new Set((await place.query('select id from files')).map(({ id }) => id));
    return (await place.stored()).filter((key) => !ids.has(key.split('/').at(-1)));
  };
  await eventually('the sweep', async () => (await leftovers()).length === 0).catch(() => undefined);
  expect(await leftovers()).toEqual([]);
});
