// The encrypting batch in Node, against the real service. `age` opens what it sends.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { nodeCipher } from '../../../../client/engine/platform/node/cipher.js';
import { openWithAge } from '../../../support/age.js';
import { Api } from '../../../support/api.js';
import { eventually, md5, MiB, randomData } from '../../../support/data.js';
import { forThisTest } from '../../../support/engine.js';
import { startGateway } from '../../../support/gateway.js';
import { startRelay } from '../../../support/relay.js';
import { startService } from '../../../support/service.js';
import { encrypting, md5s, owner } from './batches.js';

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
