// With the real clamd. A frozen one stands for a long scan: whatever is answered meanwhile has not waited for the verdict.
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { Api, call, md5At, need } from '../../support/api.js';
import { infected, SIGNATURE, startClamd } from '../../support/clamd.js';
import { forbiddingModules, startCommand } from '../../support/command.js';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { postForm as postEntries } from '../../support/forms.js';
import { arrivalsOf, ask, change, fetchOwn, guestOf, refusalOf } from '../../support/requests.js';
import { rowCounts, startService, storedPaths } from '../../support/service.js';
import { WAYS } from '../../support/ways.js';
import { adminList, adminToken, BROWSER, settled, WHOLE_IN_ONE_REQUEST } from './senders.js';

let clamd;

beforeAll(async () => void (clamd = await startClamd(['AlertExceedsMax yes', 'MaxFileSize 2M', 'StreamMaxLength 4M'])));
afterEach(() => clamd.start().then(clamd.thaw));
afterAll(() => clamd?.close());

const startScanning = (options) => startService({ clamavUrl: clamd.url, adminToken, ...options });
/** Its requests wait one second for a verdict. */
const startImpatient = (options) => startScanning({ stallSeconds: 1, ...options });

/** Sends a file each way at once. Gives each way's link or problem. */
async function everyWay({ url }, bytesOf) {
  const sendings = Object.entries(WAYS).map(async ([way, send], n) => {
    const [name, bytes] = [`${n}.bin`, bytesOf(n)];
    return { way, name, bytes, outcome: await send(new Api(url), name, bytes, []).catch((problem) => problem) };
  });
  return Promise.all(sendings);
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
  const env = forbiddingModules(/scanning\/|pending-routes/);
  const server = await startCommand({}, { env });
  onTestFinished(server.close);
  await new Api(server.url).send('text');
  await expect(startCommand({ CLAMAV_URL: clamd.url }, { env })).rejects.toThrow('A forbidden module was loaded');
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
