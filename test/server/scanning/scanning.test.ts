// With the real clamd. A frozen one stands for a long scan: whatever is answered meanwhile has not waited for the verdict.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { tus } from '../../stored-data/visits.js';
import { Api, call, md5At, need, plus } from '../../support/api.js';
import { infected, SIGNATURE, startClamd } from '../../support/clamd.js';
import { startCommand } from '../../support/command.js';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { postForm as postEntries } from '../../support/forms.js';
import { arrivalsOf, ask, change, fetchOwn, guestOf, refusalOf } from '../../support/requests.js';
import { rowCounts, startService, storedPaths } from '../../support/service.js';
import { WAYS } from '../../support/ways.js';
import { WebUpload } from '../../support/webuploader.js';

const adminToken = 'a-token-for-the-admin-of-these-tests';
const BROWSER = { accept: 'text/html' };
const WHOLE_IN_ONE_REQUEST = [
  'SOFT form',
  'PUT',
  'PUT from a pipe',
  "WebUploader's plain form",
  'WebUploader unchunked',
];
let clamd;

beforeAll(async () => void (clamd = await startClamd(['AlertExceedsMax yes', 'MaxFileSize 2M', 'StreamMaxLength 4M'])));
afterEach(() => clamd.start().then(clamd.thaw));
afterAll(() => clamd?.close());

const startScanning = (options) => startService({ clamavUrl: clamd.url, adminToken, ...options });
/** Its requests wait one second for a verdict. */
const startImpatient = (options) => startScanning({ stallSeconds: 1, ...options });

async function adminList({ url }, name) {
  return need(200, await new Api(url, { authorization: `Bearer ${adminToken}` }).request('GET', `admin/${name}`))[name];
}

/** Sends a file each way at once. Gives each way's link or problem. */
async function everyWay({ url }, bytesOf) {
  const sendings = Object.entries(WAYS).map(async ([way, send], n) => {
    const [name, bytes] = [`${n}.bin`, bytesOf(n)];
    return { way, name, bytes, outcome: await send(new Api(url), name, bytes, []).catch((problem) => problem) };
  });
  return Promise.all(sendings);
}

/** Repeats a request for as long as it is told to. */
const settled = (ask) =>
  eventually('the verdict', () => ask().then((answer) => ![202, 423, 429].includes(answer.status) && answer));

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

describe('on every way in', () => {
  test('a clean file gets its link', async () => {
    const sent = await everyWay(await startScanning({ clamavUrl: clamd.socketUrl }), (n) => randomData(2500, n));
    for (const { outcome, bytes } of sent) expect(await md5At(outcome)).toBe(md5(bytes));
  });

  test('a finding refuses the transfer, names the file, frees it and is listed', async () => {
    const service = await startScanning();
    const sent = await everyWay(service, (n) => infected(2500, n));
    for (const { outcome, name } of sent) {
      const detail = expect.stringContaining(`${SIGNATURE} in "${name}"`);
      expect(outcome).toMatchObject({ status: 403, code: 'virus_found', file: name, detail });
    }
    await eventually('an empty store', () => storedPaths(service.dataDir).length === 0);
    expect(rowCounts(service.dataDir).transfers).toBeUndefined();
    const findings = await adminList(service, 'findings');
    expect(findings.map(({ path, md5, signature }) => [path, md5, signature]).sort()).toEqual(
      sent.map(({ name, bytes }) => [name, md5(bytes), SIGNATURE]).sort(),
    );
  });

  test.each([
    ['is down', () => clamd.stop(), 'scanner_unavailable'],
    ['takes long', () => clamd.freeze(), 'scan_pending'],
  ])('no link is made while the scanner %s, and the files stay', async (_, hinder, code) => {
    const service = await startImpatient();
    await hinder();
    const sent = await everyWay(service, (n) => randomData(2500, n));
    for (const { way, outcome } of sent)
      expect(outcome).toMatchObject({ status: way.startsWith('tus') ? 423 : 429, retryAfter: expect.any(Number) });
    expect(sent.map(({ outcome }) => outcome.code)).toContain(code);
    expect(rowCounts(service.dataDir)).toMatchObject({ files: sent.length });
    expect(rowCounts(service.dataDir).transfers).toBeUndefined();

    const withUrl = sent.filter(({ outcome }) => outcome.pendingUrl);
    expect(withUrl.map(({ way }) => way)).toEqual(WHOLE_IN_ONE_REQUEST);
    await clamd.start().then(clamd.thaw);
    for (const { way, outcome, bytes } of withUrl) {
      const answer = await settled(() => call(outcome.pendingUrl));
      expect(await md5At(way.startsWith('PUT') ? answer.text.trim() : answer.json.url)).toBe(md5(bytes));
    }
  });

  test('a file above the limit is refused before it is stored, unless the operator accepts it', async () => {
    const refusing = await startScanning({ clamavMaxSize: 2499 });
    for (const { outcome } of await everyWay(refusing, (n) => infected(2500, n)))
      expect(outcome).toMatchObject({ code: 'file_too_large', limit: 2499 });

    const accepting = await refusing.restart({ clamavOversize: 'accept' });
    for (const { outcome, bytes } of await everyWay(accepting, (n) => infected(2500, n)))
      expect(await md5At(outcome)).toBe(md5(bytes));
    expect(need(403, await new Api(accepting.url).order([['a', infected(2499)]])).code).toBe('virus_found');
  });
});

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

describe('a guest', () => {
  const signIn = { authHeader: 'Remote-User', trustProxy: '127.0.0.1' };
  const put = ({ url }, { token }, body) =>
    call(`${url}/put/a.bin`, { method: 'PUT', body, headers: { 'softdrop-request': token } });

  test("whose file is refused uses nothing up, and is listed under the request's owner", async () => {
    const service = await startScanning(signIn);
    const ann = new Api(service.url, { 'remote-user': 'ann' });
    const request = await ask(ann, { maxUses: 1 });
    const guest = guestOf(service.url, request);
    expect(need(403, await guest.order([['bad.bin', infected()]])).code).toBe('virus_found');
    expect(await adminList(service, 'findings')).toMatchObject([{ owner: 'proxy:ann', requestId: request.id }]);
    need(201, await guest.order([['good.bin', 'text']]));
    expect(await arrivalsOf(ann, request)).toHaveLength(1);
  });

  test('who waits gets a receipt and no link, unless the request has ended meanwhile', async () => {
    const service = await startImpatient(signIn);
    const ann = new Api(service.url, { 'remote-user': 'ann' });
    const [request, closed] = [await ask(ann, { maxUses: 1 }), await ask(ann)];
    clamd.freeze();
    const answers = await Promise.all([put(service, request, 'in time'), put(service, closed, 'too late')]);
    const [inTime, tooLate] = answers.map((answer) => need(429, answer).pendingUrl);
    need(200, await change(ann, closed, { closed: true }));
    clamd.thaw();

    const receipt = need(200, await settled(() => call(inTime)));
    expect(Object.keys(receipt)).toEqual(['id', 'receivedAt', 'size', 'files']);
    expect(need(200, await call(inTime, { headers: { 'softdrop-request': request.token } }))).toEqual(receipt);
    expect((await call(inTime, { headers: BROWSER })).text).not.toMatch(/\/(d|p|t|delete)\//);
    expect(String(await fetchOwn(ann, receipt))).toBe('in time');
    need(410, await settled(() => call(tooLate)));
    expect(rowCounts(service.dataDir)).toMatchObject({ transfers: 1, files: 1 });
  });

  /** Sends an answer by each way that gives a `pendingUrl`, and gives those. */
  async function waitingAnswers(service, request, token = request.token) {
    const headers = { 'softdrop-request': token };
    const entries = [
      ['_soft_token', token],
      ['f', new File(['text'], 'a.bin')],
    ];
    const answers = await Promise.all([
      put(service, { token }, 'text'),
      postEntries(`${service.url}/put`, entries.slice(1), headers),
      postEntries(request.url, entries),
    ]);
    return answers.map((answer) => need(429, answer).pendingUrl);
  }

  test('who waits is refused while requests are switched off, and loses nothing', async () => {
    const service = await startImpatient(signIn);
    const ann = new Api(service.url, { 'remote-user': 'ann' });
    const request = await ask(ann);
    const guest = guestOf(service.url, request);
    const order = { files: [{ path: 'a.bin', fileId: await guest.store(Buffer.from('text')) }] };
    await clamd.stop();
    const waiting = await waitingAnswers(service, request);
    const askAgain = () => Promise.all([guest.post('transfers', order), ...waiting.map((url) => call(url))]);
    await clamd.start();

    const off = await service.restart({ requests: false, stallSeconds: 60 });
    for (const answer of await askAgain()) expect(refusalOf(answer)).toBe('403 forbidden requests_off');
    expect(rowCounts(service.dataDir).transfers).toBeUndefined();
    await off.restart({ requests: true });
    for (const { json } of await askAgain()) expect(String(await fetchOwn(ann, json))).toBe('text');
  });

  test.each([
    ['has a new password', { password: 'another' }, '401 password_required request'],
    ['takes only smaller files', { maxFileSize: 3 }, '413 file_too_large'],
    ['is deleted', undefined, '404 request_not_found'],
  ])('who waits is refused for good once the request %s', async (_, terms, refusal) => {
    const service = await startImpatient(signIn);
    const ann = new Api(service.url, { 'remote-user': 'ann' });
    const request = await ask(ann, { password: 'sesame' });
    const { token } = need(200, await ann.post('unlock', { request: request.token, password: 'sesame' }));
    await clamd.stop();
    const waiting = await waitingAnswers(service, request, token);
    await (terms ? change(ann, request, terms) : ann.request('DELETE', `requests/${request.id}`));
    for (const url of waiting) expect(refusalOf(await call(url))).toBe(refusal);
    for (const table of ['files', 'pending_orders']) expect(rowCounts(service.dataDir)).not.toHaveProperty(table);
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

test('encryption, which would hide files from the scan, is forbidden unless the operator allows it', async () => {
  const service = await startScanning();
  const api = new Api(service.url);
  const isOffered = async () => need(200, await api.request('GET', 'limits')).features.includes('encryption');
  const send = () => api.order(Object.entries({ 'manifest.age': 'a', '1.age': 'b' }), { options: { encrypted: true } });
  expect([await isOffered(), need(403, await send()).code]).toEqual([false, 'encryption_forbidden']);
  await service.restart({ encryption: true });
  expect([await isOffered(), need(201, await send()).encrypted]).toEqual([true, true]);
});

test('without CLAMAV_URL the scanner is not loaded, and its other settings stop the start', async () => {
  const asModule = (source) => `data:text/javascript,${encodeURIComponent(source)}`;
  const refuseScanner = asModule(`export function resolve(name, context, next) {
    if (/scanning\\/|pending-routes/.test(name)) throw new Error('The scanner was loaded');
    return next(name, context);
  }`);
  const preload = asModule(`import { register } from "node:module"; register("${refuseScanner}");`);
  const env = { NODE_OPTIONS: `--import=${preload}` };
  const server = await startCommand({}, { env });
  onTestFinished(server.close);
  await new Api(server.url).send('text');
  await expect(startCommand({ CLAMAV_URL: clamd.url }, { env })).rejects.toThrow('The scanner was loaded');
  await expect(startService({ clamavMaxSize: '1GiB' })).rejects.toThrow('without SOFTDROP_CLAMAV_URL');
});

test("a file past one of clamd's own limits is never taken for clean", async () => {
  const service = await startScanning();
  const api = new Api(service.url);
  const large = [3, 12].map((size) => [`${size}.bin`, infected(size * MiB, size)]);
  for (const file of large)
    expect(need(403, await api.order([file]))).toMatchObject({ code: 'not_scannable', file: file[0] });
  expect((await adminList(service, 'findings')).map(({ signature }) => signature)).toEqual([
    'StreamMaxLength',
    'Heuristics.Limits.Exceeded.MaxFileSize',
  ]);
  await service.restart({ clamavOversize: 'accept' });
  need(201, await api.order(large));
});

test('a file that was stored before the scan was turned on is scanned, or refused for its size', async () => {
  const service = await startService();
  const api = new Api(service.url);
  const [bad, large] = [await api.store(infected()), await api.store(randomData(5000))];
  await service.restart({ clamavUrl: clamd.url, clamavMaxSize: 4000 });
  const codeOf = async (fileId) => (await api.post('transfers', { files: [{ fileId, path: 'a' }] })).json.code;
  expect([await codeOf(bad), await codeOf(large)]).toEqual(['virus_found', 'file_too_large']);
});

test('the start warns of a clamd that is down, and of one that is silent about its limits', async () => {
  const silent = await startClamd([]);
  onTestFinished(silent.close);
  const warningOf = async ({ logged }) => (await eventually('a warning', () => logged[0])).msg;
  const good = await startScanning();
  expect(await warningOf(await startScanning({ clamavUrl: silent.url }))).toMatch('AlertExceedsMax yes');
  await silent.stop();
  expect(await warningOf(await startScanning({ clamavUrl: silent.url }))).toMatch('until clamd answers');
  await new Api(good.url).send('clean');
  expect(good.logged).toEqual([]);
});
