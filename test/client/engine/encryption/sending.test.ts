// The encrypting batch in Node, against the real service. `age` opens what it sends.
import { createHash, randomUUID } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createClientWith, createCommons } from '../../../../client/engine/client.js';
import { nodeCipher } from '../../../../client/engine/platform/node/cipher.js';
import { ageKeygen, openWithAge } from '../../../support/age.js';
import { Api, call, need } from '../../../support/api.js';
import { eventually, md5, MiB, randomData } from '../../../support/data.js';
import { forThisTest } from '../../../support/engine.js';
import { startGateway } from '../../../support/gateway.js';
import { startRelay } from '../../../support/relay.js';
import { startService } from '../../../support/service.js';

const owner = randomUUID();
const md5s = (files) => Object.fromEntries(Object.entries(files).map(([path, bytes]) => [path, md5(bytes)]));

async function encrypting(url, files, options) {
  const batch = await createClientWith(createCommons(), { server: url, owner }).encryptedBatch(options);
  for (const [path, bytes] of Object.entries(files)) batch.add(bytes.arrayBuffer ? bytes : new Blob([bytes]), path);
  onTestFinished(() => batch.pause());
  return batch;
}

/** Each call of `visit` stands for a new page, which finds the texts of the last one and none of its locks. */
function journalsInMemory() {
  const texts = new Map();
  const visit = (changes) => ({
    list: async () => [...texts.keys()],
    open: async (id) => ({
      read: async () => texts.get(id),
      append: async (text) => void texts.set(id, (texts.get(id) ?? '') + text),
      erase: async () => void texts.delete(id),
      close: async () => undefined,
      ...changes,
    }),
  });
  return { texts, visit };
}

/** Watches the cipher itself, and fails the test if a key and nonce ever seal two different pieces. */
function watchSeals() {
  const { seal } = nodeCipher;
  const watched = { pieces: new Map(), keys: new Set(), bytes: 0, reused: [] };
  const spy = vi.spyOn(nodeCipher, 'seal').mockImplementation((key, nonce, plain, output) => {
    const [use, digest] = [Buffer.concat([key, nonce]).toString('hex'), createHash('sha1').update(plain).digest('hex')];
    if ((watched.pieces.get(use) ?? digest) !== digest) watched.reused.push(use.slice(64));
    watched.pieces.set(use, digest);
    watched.keys.add(use.slice(0, 64));
    watched.bytes += plain.length;
    seal(key, nonce, plain, output);
  });
  onTestFinished(() => {
    spy.mockRestore();
    expect(watched.pieces.size).toBeGreaterThan(0);
    expect(watched.reused, 'nonces that sealed two different pieces').toEqual([]);
  });
  return watched;
}

/** A file that can be edited with its size and date unchanged, and without any sign of it. */
function editable(bytes) {
  const range = (start, end) => ({
    size: end - start,
    slice: (from, to) => range(start + from, start + to),
    async arrayBuffer() {
      return new Uint8Array(bytes.subarray(start, end)).buffer;
    },
  });
  return range(0, bytes.length);
}

/** Sends until the server holds some of it, and then leaves, as a page that is closed. */
async function interrupt(service, files, journals) {
  const relay = await forThisTest(startRelay(service.port, { holdAt: 7 * MiB }));
  const batch = await encrypting(relay.url, files, { journals });
  batch.start();
  await relay.held();
  batch.pause();
  relay.cut();
  await eventually('the pause', () => batch.files.every(({ state }) => state === 'queued' || state === 'stored'));
  relay.release();
  return { relay, batch };
}

test('files of every size around an edge open with age, and the server learns nothing of them', async () => {
  const service = await startService();
  const gateway = await forThisTest(startGateway(service.port));
  const sizes = [0, 1, 65_535, 65_536, 65_537, MiB - 1, MiB, MiB + 1, 6 * MiB];
  const files = Object.fromEntries(
    sizes.map((size) => [`secret-folder/${size}.txt`, Buffer.alloc(size, 'secret-text')]),
  );
  const batch = await encrypting(gateway.url, files);
  batch.addFolder('secret-folder/empty');
  batch.add(new Blob(['secret-run']), 'secret-old-name', { modifiedAt: '2001-02-03T04:05:06Z', executable: true });
  batch.rename(batch.files.at(-1), 'secret.sh');
  files['secret.sh'] = Buffer.from('secret-run');
  const transfer = await batch.submit({
    fields: [
      ['secret-field', 'secret-value'],
      ['_soft_message', 'secret-message'],
      ['_soft_keep_days', '2'],
    ],
    options: { title: 'secret-title', senderName: 'secret-name', senderEmail: 'secret@example.org' },
  });

  const opened = await openWithAge(transfer.pageUrl);
  expect(md5s(opened.files)).toEqual(md5s(files));
  expect(opened.manifest).toMatchObject({
    title: 'secret-title',
    message: 'secret-message',
    senderName: 'secret-name',
    senderEmail: 'secret@example.org',
    fields: [['secret-field', 'secret-value']],
    folders: ['secret-folder/empty'],
  });
  expect(opened.manifest.files.at(-1)).toMatchObject({ modifiedAt: '2001-02-03T04:05:06.000Z', executable: true });
  expect(Date.parse(transfer.expiresAt) - Date.now()).toBeLessThan(2.1 * 86_400_000);
  const total = Object.values(files).reduce((sum, { length }) => sum + length, 0);
  expect([batch.state, batch.progress.sent, batch.progress.total, transfer.size]).toEqual([
    'done',
    total,
    total,
    total,
  ]);
  expect(transfer.files.map(({ path }) => path)).toEqual(Object.keys(files));

  const stored = readdirSync(service.dataDir, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => readFileSync(join(entry.parentPath, entry.name)));
  const seen = Buffer.concat([...stored, Buffer.from(JSON.stringify(gateway.seen))]);
  const secrets = [
    'secret-',
    'secret.sh',
    'secret@',
    transfer.pageUrl.split('#')[1],
    ...Object.values(md5s(files)).slice(1),
  ];
  expect(secrets.filter((secret) => seen.includes(secret))).toEqual([]);
});

test('each byte is sealed once, and a cut changes nothing', async () => {
  const seals = watchSeals();
  const service = await startService();
  const data = randomData(24 * MiB);
  await (await encrypting(service.url, { data })).submit();
  expect(seals.bytes).toBeLessThan(data.length + 2 * MiB);

  const relay = await forThisTest(startRelay(service.port, { holdAt: 7 * MiB }));
  const submitted = (await encrypting(relay.url, { data })).submit();
  await relay.held();
  relay.cut();
  relay.release();
  expect(md5((await openWithAge((await submitted).pageUrl)).files.data)).toBe(md5(data));
});

test('a reload resumes under the same key, which no later transfer gets', async () => {
  const seals = watchSeals();
  const { texts, visit } = journalsInMemory();
  const files = { small: Buffer.from('small'), large: randomData(16 * MiB) };
  const { relay, batch: before } = await interrupt(await startService(), files, visit());
  const sentBefore = relay.sent;

  const batch = await encrypting(relay.url, { large: files.large }, { journals: visit() });
  batch.addStored({ fileId: before.files[0].fileId, size: 5 }, 'small');
  const transfer = await batch.submit();
  expect(relay.sent - sentBefore).toBeLessThan(15 * MiB);
  expect(seals.keys.size, 'two files and the manifest').toBe(3);
  expect(md5s((await openWithAge(transfer.pageUrl)).files)).toEqual(md5s(files));
  expect(texts.size).toBe(0);

  const again = await (await encrypting(relay.url, { small: files.small }, { journals: visit() })).submit();
  expect(again.pageUrl.split('#')[1]).not.toBe(transfer.pageUrl.split('#')[1]);
});

test.each([
  ['in what names the upload', 10],
  ['in a chunk that the server holds', 2.5 * MiB],
  ['in a chunk that was lost on its way', 6.9 * MiB],
])('a file that is edited %s before a reload begins again under a new key', async (_, position) => {
  const seals = watchSeals();
  const { visit } = journalsInMemory();
  const data = randomData(20 * MiB);
  const { relay } = await interrupt(await startService(), { data }, visit());
  data[Math.floor(position)] ^= 1;
  const transfer = await (await encrypting(relay.url, { data }, { journals: visit() })).submit();
  expect(md5((await openWithAge(transfer.pageUrl)).files.data)).toBe(md5(data));
  expect(seals.keys.size, 'the file twice, and the manifest').toBe(3);
});

test('so does one that is edited during a pause', async () => {
  watchSeals();
  const data = randomData(20 * MiB);
  const { batch } = await interrupt(await startService(), { data: editable(data) }, false);
  for (let at = 0; at < data.length; at += MiB) data[at] ^= 1;
  batch.resume();
  expect(md5((await openWithAge((await batch.submit()).pageUrl)).files.data)).toBe(md5(data));
});

test.each([
  ['has lost the end of a line', (text) => text.slice(0, -9)],
  ['is too old', (text) => text.replace(/"used",\d+/, '"used",1')],
])('a journal that %s is erased, and its keys are not used again', async (_, damage) => {
  const seals = watchSeals();
  const { texts, visit } = journalsInMemory();
  const data = randomData(10 * MiB);
  const { relay } = await interrupt(await startService(), { data }, visit());
  for (const [id, text] of texts) texts.set(id, damage(text));
  await (await encrypting(relay.url, { data }, { journals: visit() })).submit();
  expect([seals.keys.size, texts.size]).toEqual([3, 0]);
});

test('nothing is sealed before its digest is stored, and a full store costs only the resuming', async () => {
  const service = await startService();
  const seals = watchSeals();
  const { visit } = journalsInMemory();
  const fail = () => Promise.reject(new Error('full'));
  const stuck = await encrypting(service.url, { a: 'a' }, { journals: visit({ append: fail, erase: fail }) });
  await expect(stuck.submit()).rejects.toMatchObject({ params: { path: 'a' } });
  expect(seals.bytes).toBe(0);
  const batch = await encrypting(service.url, { a: 'a' }, { journals: visit({ append: fail }) });
  expect(String((await openWithAge((await batch.submit()).pageUrl)).files.a)).toBe('a');
});

test('files that the server has dropped are sent again, and one without its keys must be chosen again', async () => {
  const service = await startService();
  const batch = await encrypting(service.url, { a: 'a' });
  batch.start();
  await eventually('the file', () => batch.state === 'stored');
  const { fileId } = batch.files[0];
  await new Api(service.url, { 'softdrop-owner': owner }).post('discard', { fileIds: [fileId.split('.')[0]] });
  expect(String((await openWithAge((await batch.submit()).pageUrl)).files.a)).toBe('a');

  const later = await encrypting(service.url, {});
  later.addStored({ fileId, size: 1 }, 'a.txt');
  await expect(later.submit()).rejects.toMatchObject({
    code: 'source_changed',
    message: expect.stringContaining('a.txt'),
  });
});

test("files can go to someone's own key, which no link then carries", async () => {
  const [service, key] = [await startService(), ageKeygen()];
  const { pageUrl } = await (await encrypting(service.url, { a: 'a' }, { to: key.recipient })).submit();
  expect(pageUrl).not.toContain('#');
  expect(String((await openWithAge(pageUrl, key.identity)).files.a)).toBe('a');
  await expect(encrypting(service.url, {}, { to: key.identity })).rejects.toMatchObject({ code: 'invalid_key' });
});

test("limits name the sender's file, and the manifest is not one of the files", async () => {
  const service = await startService({ maxFiles: 1, maxFileSize: 2000 });
  const batch = await encrypting(service.url, { 'big.bin': randomData(3000), 'a.txt': 'a' });
  await expect(batch.submit()).rejects.toMatchObject({
    code: 'file_too_large',
    message: expect.stringMatching(/^big.bin/),
  });
  batch.remove(batch.files[0]);
  expect((await batch.submit()).files).toMatchObject([{ path: 'a.txt', size: 1 }]);
});

test.each([
  [{ encryption: false }, false],
  [{ allowedTypes: '.pdf' }, false],
  [{ allowedTypes: '.pdf,.age' }, false],
  [{ allowedTypes: '.pdf,.age', encryption: true }, true],
])('with %o, encryption is allowed: %s', async (settings, isAllowed) => {
  const service = await startService(settings);
  const gateway = await forThisTest(startGateway(service.port));
  const outcome = await (await encrypting(gateway.url, { 'a.pdf': 'a' })).submit().catch((error) => error);
  expect(outcome).toMatchObject(isAllowed ? { encrypted: true } : { code: 'encryption_forbidden' });
  if (isAllowed) return;
  expect(new Set(gateway.seen.map(({ route }) => route))).toEqual(new Set(['limits']));
  const order = { files: [{ fileId: 'a', path: 'manifest.age' }], options: { encrypted: true } };
  expect(need(403, await new Api(service.url).post('transfers', order)).code).toBe('encryption_forbidden');
});

test('the service passes no such link on, and takes nothing in the clear with one', async () => {
  const service = await startService({
    smtpUrl: 'smtp://127.0.0.1:1',
    mailFrom: 'a@example.org',
    publicUrl: 'http://127.0.0.1',
  });
  const batch = await encrypting(service.url, { a: 'a' });
  for (const submission of [
    { options: { mailTo: 'b@example.org' } },
    { fields: [['_soft_mail_sendto', 'b@example.org']] },
  ]) {
    await expect(batch.submit(submission)).rejects.toThrow('does not have the key');
  }
  const api = new Api(service.url, { 'softdrop-owner': owner });
  const { id } = await batch.submit();
  expect(need(400, await api.post(`transfers/${id}/mails`, { mailTo: 'b@example.org' })).reason).toBe('encrypted');

  const entries = [
    ['manifest.age', 'm'],
    ['1.age', '1'],
  ];
  const refusal = async (files, options, fields) =>
    need(400, await api.order(files, { fields, options: { encrypted: true, ...options } })).detail;
  expect(await refusal([['a.txt', 'a']])).toContain('that the client has encrypted');
  expect(await refusal(entries, { mailTo: 'b@example.org' })).toContain('does not have the key');
  expect(await refusal(entries, { message: 'hello' })).toContain('manifest');
  expect(await refusal(entries, {}, [['a', 'b']])).toContain('manifest');
});

test('the manifest needs the password but spends no download, and the files alone use the link up', async () => {
  const service = await startService();
  const { url } = await (
    await encrypting(service.url, { a: 'a' })
  ).submit({ options: { password: 'p', maxDownloads: 1 } });
  const headers = { authorization: `Basic ${btoa(':p')}` };
  const status = async (query, init) => (await call(`${url}?${query}`, init)).status;
  expect(await status('file=0&preview=y')).toBe(401);
  for (let count = 0; count < 2; count++) expect(await status('file=0&preview=y', { headers })).toBe(200);
  expect(await status('file=1&preview=y', { headers })).toBe(403);
  expect([await status('file=1', { headers }), await status('file=1', { headers })]).toEqual([200, 410]);
});

/** Answers every order with the problem that `problemOf` gives, if it gives one. */
async function gatewayRefusingOrders(problemOf) {
  const { port } = await startService();
  return forThisTest(
    startGateway(port, ({ route }, { answer }) => {
      const problem = route === 'transfers' && problemOf();
      return problem && answer(problem.status, { 'retry-after': '0.1' }, JSON.stringify(problem));
    }),
  );
}

const SCAN_PENDING = { status: 503, code: 'scan_pending', detail: 'The files are being scanned.' };

test('a batch says what it waits for, with its files and with its order', async () => {
  const gateway = await gatewayRefusingOrders(() => SCAN_PENDING);
  const refuseOrders = gateway.intercept;
  gateway.intercept = (_, { answer }) => answer(429, {}, JSON.stringify({ code: 'rate_limited', detail: 'Slow.' }));
  const batch = await encrypting(gateway.url, { 'a.txt': 'a' });
  const reasons = new Set();
  batch.subscribe(() => reasons.add(batch.waitReason?.code));
  const submitted = batch.submit();
  await eventually('the rate limit', () => reasons.has('rate_limited'));
  gateway.intercept = refuseOrders;
  await eventually('the scan', () => reasons.has('scan_pending'));
  gateway.intercept = undefined;
  await submitted;
  expect(batch.waitReason).toBeUndefined();
});

test('a submit after a change does not share the transfer that was ordered before it', async () => {
  let second;
  function reviseOnce({ route }) {
    if (route !== 'transfers' || second) return;
    batch.remove(batch.files[1]);
    batch.add(new Blob(['c']), 'c.txt');
    second = Promise.all([batch.submit(), batch.submit()]);
  }
  const gateway = await forThisTest(startGateway((await startService()).port, reviseOnce));
  const batch = await encrypting(gateway.url, { 'a.txt': 'a', 'private.txt': 'p' });
  await batch.submit();
  const [revised, repeat] = await second;
  expect(md5s((await openWithAge(revised.pageUrl)).files)).toEqual(md5s({ 'a.txt': 'a', 'c.txt': 'c' }));
  expect(repeat).toBe(revised);
});

test('a submit that waits for another keeps its options, though their object is used again', async () => {
  const batch = await encrypting((await startService()).url, { 'a.txt': 'a' });
  const options = { password: 'secret' };
  const submits = [batch.submit(), batch.submit({ options })];
  delete options.password;
  const [, locked] = await Promise.all(submits);
  need(401, await call(`${locked.url}?download=y`));
});

test('files that change while the order waits for the virus scan are sent as they are in the end', async () => {
  let refusalsLeft = Infinity;
  const gateway = await gatewayRefusingOrders(() => refusalsLeft-- > 0 && SCAN_PENDING);
  const batch = await encrypting(gateway.url, { 'a.txt': 'a' });
  const submitted = batch.submit();
  await eventually('the order', () => gateway.requestsTo('transfers').length > 0);
  batch.rename(batch.files[0], 'renamed.txt');
  batch.add(new Blob(['b']), 'b.txt');
  // One more refusal tells the batch that its earlier order has made no transfer.
  refusalsLeft = 1;
  const transfer = await submitted;
  expect(Object.keys((await openWithAge(transfer.pageUrl)).files)).toEqual(['renamed.txt', 'b.txt']);
  expect(batch.transfer).toBe(transfer);
});

test("a file that the virus scan refuses fails under its sender's name, and can be retried or left out", async () => {
  let problem;
  const gateway = await gatewayRefusingOrders(() => problem);
  const batch = await encrypting(gateway.url, { 'gone.txt': 'gone', 'a.txt': 'a', 'huge.iso': 'huge' });
  const [gone, , huge] = batch.files;
  batch.remove(gone);
  batch.start();
  for (const next of ['retry', 'remove']) {
    await eventually('the files', () => batch.state === 'stored');
    const [fileId] = huge.fileId.split('.');
    problem = { status: 403, code: 'not_scannable', detail: '"2.age" is too large.', file: '2.age', fileId };
    const error = { code: 'not_scannable', message: '"huge.iso" is too large.', params: { path: 'huge.iso' } };
    await expect(batch.submit()).rejects.toMatchObject(error);
    expect([batch.state, batch.progress.failedFiles, huge.error]).toMatchObject(['failed', 1, error]);
    batch[next](huge);
  }
  problem = undefined;
  expect(Object.keys((await openWithAge((await batch.submit()).pageUrl)).files)).toEqual(['a.txt']);
});

test('a file that is edited again and again fails after a few new keys, and can be retried', async () => {
  const seals = watchSeals();
  const data = randomData(2 * MiB);
  const editOnCheck = ({ route }) => {
    if (route !== 'checkChunk') return;
    data[0]++;
    // Empties the cache of sealed blocks, so that the file is read again.
    batch.files[0].payload.release();
  };
  const gateway = await forThisTest(startGateway((await startService()).port, editOnCheck));
  const batch = await encrypting(gateway.url, { data: editable(data) });
  await expect(batch.submit()).rejects.toMatchObject({ code: 'source_changed', params: { path: 'data' } });
  expect(seals.keys.size, 'the first key, and three restarts').toBe(4);
  gateway.intercept = undefined;
  batch.retry();
  expect(md5((await openWithAge((await batch.submit()).pageUrl)).files.data)).toBe(md5(data));
});
