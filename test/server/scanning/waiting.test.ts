// Orders that wait for the real clamd. A frozen one stands for a long scan.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { tus } from '../../stored-data/visits.js';
import { Api, call, md5At, need, plus } from '../../support/api.js';
import { infected, startClamd } from '../../support/clamd.js';
import { startCommand } from '../../support/command.js';
import { eventually, md5, randomData } from '../../support/data.js';
import { rowCounts, startService } from '../../support/service.js';
import { WAYS } from '../../support/ways.js';
import { WebUpload } from '../../support/webuploader.js';
import { adminList, adminToken, BROWSER, settled, WHOLE_IN_ONE_REQUEST } from './senders.js';

let clamd;

beforeAll(async () => void (clamd = await startClamd(['AlertExceedsMax yes', 'MaxFileSize 2M', 'StreamMaxLength 4M'])));
afterEach(() => clamd.start().then(clamd.thaw));
afterAll(() => clamd?.close());

const startScanning = (options) => startService({ clamavUrl: clamd.url, adminToken, ...options });
/** Its requests wait one second for a verdict. */
const startImpatient = (options) => startScanning({ stallSeconds: 1, ...options });

function postForm(url, files, fields = {}, headers = {}) {
  const body = new FormData();
  for (const field of Object.entries(fields)) body.append(...field);
  for (const [name, bytes] of Object.entries(files)) body.append('_soft_filename', new Blob([bytes]), name);
  return call(`${url}/perl/soft/ul.pl`, { method: 'POST', body, headers, redirect: 'manual' });
}

async function beginTus(service, bytes) {
  const created = await tus(service, 'POST', '/tus', { 'upload-length': bytes.length });
  const path = new URL(created.headers.get('location')).pathname;
  return {
    head: () => tus(service, 'HEAD', path),
    last: await tus(service, 'PATCH', path, { 'upload-offset': 0 }, bytes),
  };
}

test('a PUT that waits for its scan at SIGTERM gets its pendingUrl, which gives the link after the restart', async () => {
  const server = await startCommand({ CLAMAV_URL: clamd.url });
  onTestFinished(server.close);
  clamd.freeze();
  const answer = call(`${server.url}/put/a.txt`, { method: 'PUT', body: 'Not scanned yet.' });
  await eventually('the scan to begin', () => rowCounts(server.dataDir).scans);
  expect(await server.stop('SIGTERM')).toEqual([0, null]);
  const { pendingUrl } = need(429, await answer);
  clamd.thaw();
  await server.start();
  expect(await md5At((await settled(() => call(pendingUrl))).text.trim())).toBe(md5('Not scanned yet.'));
});

test.each([
  [{ uploads: false }, 'uploads_disabled'],
  [{ minFreeSpace: '900TiB' }, 'no_space'],
])('with %j for a while, an order that waits on any way in outlasts it, and gets its link', async (hindrance, code) => {
  const first = await startImpatient();
  const [api, bytes] = [new Api(first.url), randomData(2500)];
  await clamd.stop();
  const order = { files: [{ path: 'a.bin', fileId: await api.store(bytes) }] };
  need(429, await api.post('transfers', order));
  const byTus = await beginTus(first, bytes);
  expect([byTus.last.status, (await byTus.head()).status]).toEqual([423, 423]);
  const [merging, ending] = [{}, { fileMd5: undefined }].map(
    (said, n) => new WebUpload(first.url, bytes, { name: `${n}`, ...said }),
  );
  await merging.putAll(merging.numbers);
  need(429, await merging.merge());
  await ending.putAll(ending.numbers.slice(0, -1));
  need(429, await ending.put(ending.numbers.at(-1)));
  const waiting = await Promise.all(
    WHOLE_IN_ONE_REQUEST.map((way) => WAYS[way](api, 'a.bin', bytes, []).catch(({ pendingUrl }) => pendingUrl)),
  );
  const list = { method: 'PUT', headers: api.headers, body: JSON.stringify(order) };
  const listed = { partIds: [need(200, await call(`${first.url}/api/v1/listParts`, list)).partId] };
  const errors = await adminList(first, 'errors');
  expect(errors).toEqual([expect.objectContaining({ cause: expect.stringContaining('ECONNREFUSED') })]);

  await clamd.start();
  const patient = { stallSeconds: 60, uploads: true, minFreeSpace: 0 };
  const service = await first.restart({ ...patient, ...hindrance });
  const answers = await Promise.all([
    api.post('transfers', order),
    api.post('transfersFromList', listed),
    merging.merge(),
    ending.put(ending.numbers.at(-1)),
  ]);
  for (const { json } of answers) expect(json.code).toBe(code);
  // Any other refusal of a HEAD tells a tus client to send the file again.
  need(423, await byTus.head());
  for (const pendingUrl of waiting) {
    expect((await call(pendingUrl)).json).toMatchObject({ code, pendingUrl });
    const page = await call(pendingUrl, { headers: BROWSER, redirect: 'manual' });
    expect([page.status, page.headers.get('refresh')]).toEqual([202, '3']);
  }

  await service.restart(patient);
  const asJson = { headers: { accept: 'application/json' } };
  const links = [
    ...(await Promise.all(waiting.map(async (pendingUrl) => need(200, await call(pendingUrl, asJson)).url))),
    need(201, await api.post('transfers', order)).url,
    need(201, await api.post('transfersFromList', listed)).url,
    (await byTus.head()).headers.get('softdrop-url'),
    need(200, await merging.merge()).url,
    need(200, await ending.put(ending.numbers.at(-1))).url,
    (
      await promisify(execFile)('curl', ['-fsS', '--retry', '100', waiting[WHOLE_IN_ONE_REQUEST.indexOf('PUT')]])
    ).stdout.trim(),
  ];
  for (const link of links) expect(await md5At(link)).toBe(md5(bytes));
});

test('a finding that comes after its request is told to the next, and the clean files need not be sent again', async () => {
  const service = await startImpatient();
  const api = new Api(service.url);
  const contents = [
    ...Array.from({ length: 250 }, (_, n) => [`${n}.txt`, `file ${n}`]),
    ['deep/bad.gz', gzipSync(infected())],
    ['empty', ''],
  ];
  const stored = need(200, await api.putBatch(contents)).files;
  const files = stored.map(({ fileId }, n) => ({ fileId, path: contents[n][0] }));
  clamd.freeze();
  expect(need(429, await api.post('transfers', { files })).code).toBe('scan_pending');
  clamd.thaw();
  await eventually('the finding', async () => (await adminList(service, 'findings')).length);
  expect(need(403, await api.post('transfers', { files }))).toMatchObject({ code: 'virus_found', file: 'deep/bad.gz' });

  // The verdicts are kept.
  await clamd.stop();
  need(201, await api.post('transfers', { files: files.filter(({ path }) => path !== 'deep/bad.gz') }));
  expect(rowCounts(service.dataDir).files).toBe(contents.length - 1);
});

test('a tus client that begins again after a late finding is refused by its last PATCH', async () => {
  const service = await startImpatient();
  clamd.freeze();
  const { head, last } = await beginTus(service, infected());
  need(423, last);
  // A HEAD that gave up after a second could free the file unheard, and the next one would get a 404.
  await service.restart({ stallSeconds: 60 });
  clamd.thaw();
  need(403, await head());
  clamd.freeze();
  need(403, (await beginTus(service, infected())).last);
});

test('a tus creation that carried the whole file is told where to ask', async () => {
  const service = await startImpatient();
  clamd.freeze();
  const created = await tus(service, 'POST', '/tus', { 'upload-length': 4 }, 'text');
  need(423, created);
  clamd.thaw();
  const { headers } = await settled(() => tus(service, 'HEAD', new URL(created.headers.get('location')).pathname));
  expect(await md5At(headers.get('softdrop-url'))).toBe(md5('text'));
});

describe('a form that waits', () => {
  test('keeps its password and its forward, and makes one link', async () => {
    const service = await startImpatient({ forwardDomains: 'example.org' });
    clamd.freeze();
    const fields = { _soft_password: 'open sesame', _soft_forward_url: 'https://example.org/thanks' };
    const posted = await postForm(service.url, { 'a.bin': 'text' }, fields, BROWSER);
    need(303, posted);
    const visit = () => call(posted.headers.get('location'), { headers: BROWSER, redirect: 'manual' });
    const page = await visit();
    expect([page.status, page.headers.get('refresh')]).toEqual([202, '3']);
    clamd.thaw();
    const forwards = await Promise.all([settled(visit), settled(visit)]);
    for (const { headers } of forwards) expect(headers.get('location')).toMatch(/^https:\/\/example\.org\/thanks/);

    const asJson = () => call(posted.headers.get('location'), { headers: { accept: 'application/json' } });
    const { url, deleteUrl } = need(200, await asJson());
    expect(rowCounts(service.dataDir).transfers).toBe(1);
    need(401, await call(plus(url, 'download=y')));
    need(204, await call(deleteUrl, { method: 'DELETE' }));
    need(404, await asJson());
  });

  test('leaves nothing behind once it is refused', async () => {
    const service = await startImpatient({ ownerQuota: '1MiB' });
    clamd.freeze();
    const files = { 'good.bin': 'text', 'bad.bin': infected() };
    const { pendingUrl } = need(429, await postForm(service.url, files, { notes: 'x'.repeat(20_000) }));
    expect(rowCounts(service.dataDir).reservations).toBe(1);
    need(404, await call(`${pendingUrl}x`));
    clamd.thaw();
    expect(need(403, await settled(() => call(pendingUrl))).file).toBe('bad.bin');
    expect(Object.keys(rowCounts(service.dataDir)).sort()).toEqual(['findings', 'scans']);
  });
});

test('a list in parts is kept while its order waits', async () => {
  const service = await startImpatient();
  const api = new Api(service.url);
  const body = JSON.stringify({ files: [{ fileId: await api.store(randomData(2500)), path: 'a.bin' }] });
  const part = await call(`${service.url}/api/v1/listParts`, { method: 'PUT', headers: api.headers, body });
  const order = () => api.post('transfersFromList', { partIds: [part.json.partId] });
  clamd.freeze();
  need(429, await order());
  clamd.thaw();
  need(201, await settled(order));
});
