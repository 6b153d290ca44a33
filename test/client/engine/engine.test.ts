import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createCommons } from '../../../client/engine/client.js';
import { createClient } from '../../../client/engine/index.js';
import { eventually, MiB, randomData, sleep } from '../../support/data.js';
import { batchOf, expectDelivery, forThisTest, storedBytes } from '../../support/engine.js';
import { startGateway } from '../../support/gateway.js';
import { startRelay } from '../../support/relay.js';
import { hostServer } from '../../support/server-host.js';

const SLOW = { mbit: 200, windowBytes: 128 * 1024 };
const large = randomData(24 * MiB + 17);
const many = (count, size) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`folder/${n}.bin`, randomData(size, n)]));

let server;
beforeAll(async () => void (server = await hostServer()));
afterAll(() => server.close());

test.each(['localhost:3000', 'ftp://files.example.org'])('%s is refused as a server', (server) => {
  expect(() => createClient({ server })).toThrow('must be an http or https address');
});

describe('sending', () => {
  test('every size around a boundary arrives, in the order of adding', async () => {
    const sizes = [0, 1, MiB - 16_385, MiB - 16_384, MiB, MiB + 1, 5 * MiB, 5 * MiB + 1, 9 * MiB, 2];
    const files = Object.fromEntries(sizes.map((size) => [`${size}.bin`, randomData(size, size)]));
    const batch = batchOf(server.url, files);
    await expectDelivery(await batch.submit(), files);
    const total = sizes.reduce((a, b) => a + b);
    expect(batch.progress).toMatchObject({ sent: total, total, files: 10, storedFiles: 10, failedFiles: 0 });
    expect(batch.state).toBe('done');
  });

  test('small files go many to a request, and are reported in few calls', async () => {
    const gateway = await forThisTest(startGateway(server.port));
    const files = many(2000, 300);
    const batch = batchOf(gateway.url, files);
    const stored = new Set();
    let calls = 0;
    batch.subscribe((changed) => {
      calls++;
      for (const file of changed) if (file.state === 'stored') stored.add(file);
    });
    await expectDelivery(await batch.submit(), files);
    expect(gateway.requestsTo('files')).toHaveLength(4);
    expect(stored.size).toBe(2000);
    expect(calls).toBeLessThan(400);
  });

  test('what the owner has already sent does not travel again', async () => {
    const relay = await forThisTest(startRelay(server.port));
    const files = { 'large.bin': large, ...many(50, 20_000) };
    const commons = createCommons();
    await batchOf(relay.url, files, { commons }).submit();
    const before = relay.sent;
    await expectDelivery(await batchOf(relay.url, files, { commons }).submit(), files);
    expect(relay.sent - before).toBeLessThan(50_000);
  });

  test('files that differ only outside the sample stay apart', async () => {
    const twin = (at) => Buffer.from(large).fill(7, at, at + 1);
    const files = { 'a.bin': large, 'b.bin': twin(4 * MiB), 'c.bin': twin(18 * MiB), 'd.bin': large };
    await expectDelivery(await batchOf(server.url, files).submit(), files);
  });

  test('batches share six connections, and a small one does not wait for a large one', async () => {
    const relay = await forThisTest(startRelay(server.port, SLOW));
    const commons = createCommons();
    const first = batchOf(relay.url, { 'large.bin': large }, { commons });
    const done = first.submit();
    await eventually('the first bytes', () => relay.sent > MiB);
    await batchOf(relay.url, { 'small.txt': 'small' }, { commons }).submit();
    expect(first.state).toBe('sending');
    await done;
    expect(relay.opened).toBeLessThanOrEqual(6);
  });
});

describe('a batch', () => {
  test('sends before the submit, takes more files, and can be submitted twice', async () => {
    const gateway = await forThisTest(startGateway(server.port));
    const batch = batchOf(gateway.url, { 'a.txt': 'a' });
    await sleep(50);
    expect([batch.state, gateway.seen]).toEqual(['idle', []]);
    batch.start();
    await eventually('the file', () => batch.state === 'stored');
    batch.add(new File(['b'], 'b.txt'));
    batch.rename(batch.files[0], 'notes/a.txt');
    const first = await batch.submit({ fields: [['title', 'One']] });
    const second = await batch.submit({ options: { keepDays: 1 } });
    await expectDelivery(first, { 'notes/a.txt': 'a', 'b.txt': 'b' });
    expect(second.files).toEqual(
      first.files.map((file) => ({ ...file, url: file.url.replace(first.url, second.url) })),
    );
    expect(second.url).not.toBe(first.url);
    expect(Date.parse(second.expiresAt)).toBeLessThan(Date.now() + 86_500_000);
    expect(gateway.requestsTo('files')).toHaveLength(2);
  });

  test('submits that overlap each get the options that they asked for', async () => {
    const batch = batchOf(server.url, { 'a.txt': 'a' });
    const locked = () => batch.submit({ options: { password: 'secret' } });
    const [first, repeat, open] = await Promise.all([locked(), locked(), batch.submit()]);
    expect((await fetch(`${first.url}?download=y`)).status).toBe(401);
    expect(repeat).toBe(first);
    await expectDelivery(open, { 'a.txt': 'a' });
  });

  test('a submit keeps the options that it was given, though their object is used again', async () => {
    const batch = batchOf(server.url, { 'a.txt': 'a' });
    const options = { password: 'secret' };
    const locked = batch.submit({ options });
    delete options.password;
    const open = batch.submit({ options });
    expect((await fetch(`${(await locked).url}?download=y`)).status).toBe(401);
    await expectDelivery(await open, { 'a.txt': 'a' });
  });

  test('is not done when a file was added while the transfer was being made', async () => {
    const addLate = ({ route }) =>
      void (route === 'files' && batch.files.length === 1 && batch.add(new Blob(['b']), 'b.txt'));
    const batch = batchOf((await forThisTest(startGateway(server.port, addLate))).url, { 'a.txt': 'a' });
    await expectDelivery(await batch.submit(), { 'a.txt': 'a' });
    await eventually('the late file', () => batch.progress.storedFiles === 2);
    expect([batch.state, batch.transfer]).toEqual(['stored', undefined]);
  });

  test('a submit after a change does not share the transfer that was ordered before it', async () => {
    let second;
    function reviseOnce({ route }) {
      if (route !== 'files' || second) return;
      batch.remove(batch.files[1]);
      batch.add(new Blob(['c']), 'c.txt');
      second = Promise.all([batch.submit(), batch.submit()]);
    }
    const gateway = await forThisTest(startGateway(server.port, reviseOnce));
    const batch = batchOf(gateway.url, { 'a.txt': 'a', 'private.txt': 'p' });
    await batch.submit();
    const [revised, repeat] = await second;
    await expectDelivery(revised, { 'a.txt': 'a', 'c.txt': 'c' });
    expect(repeat).toBe(revised);
  });

  test('pauses, and resumes without sending whole chunks again', async () => {
    const relay = await forThisTest(startRelay(server.port, SLOW));
    const batch = batchOf(relay.url, { 'a.bin': large });
    const done = batch.submit();
    await eventually('some speed', () => batch.progress.bytesPerSecond > 0 && batch.progress.secondsLeft > 0);
    batch.pause();
    await relay.quiet();
    expect(batch.state).toBe('paused');
    batch.resume();
    await expectDelivery(await done, { 'a.bin': large });
    expect(relay.sent).toBeLessThan(large.length + 6 * MiB);
  });

  test('frees the space of what is removed or cancelled, but not that of an equal file', async () => {
    const own = await forThisTest(hostServer());
    const relay = await forThisTest(startRelay(own.port, SLOW));
    const batch = batchOf(relay.url, { 'a.txt': 'same', 'b.txt': 'same', 'c.txt': 'other' });
    batch.start();
    await eventually('the files', () => batch.state === 'stored');
    batch.remove(batch.files[2]);
    batch.remove(batch.files[1]);
    await eventually('the space', () => storedBytes(own.dataDir) === 4);

    batch.add(new Blob([large]));
    const done = batch.submit().catch((error) => error);
    await eventually('some chunks', () => relay.sent > 6 * MiB);
    await batch.cancel();
    expect([batch.state, (await done).code, batch.files]).toEqual(['cancelled', 'cancelled', []]);
    await eventually('the space', () => storedBytes(own.dataDir) === 0);
  });

  test('sends a file again that the server has dropped before the submit', async () => {
    const commons = createCommons();
    const files = { 'a.bin': large.subarray(0, 2 * MiB), 'b.txt': 'b' };
    const [kept, dropped] = [batchOf(server.url, files, { commons }), batchOf(server.url, files, { commons })];
    for (const batch of [kept, dropped]) {
      batch.start();
      await eventually('the files', () => batch.state === 'stored');
    }
    await dropped.cancel();
    await expectDelivery(await kept.submit(), files);
  });

  test('refuses an empty submit, and goes on after a refused one', async () => {
    const batch = batchOf(server.url, {});
    await expect(batch.submit()).rejects.toMatchObject({ code: 'no_file' });
    batch.add(new Blob(['a']), 'a.txt');
    await expect(batch.submit({ password: 'misplaced' })).rejects.toThrow('password');
    await expect(batch.submit({ options: { keepDays: 9999 } })).rejects.toMatchObject({ code: 'invalid_option' });
    expect([batch.state, batch.error.code]).toEqual(['failed', 'invalid_option']);
    await expectDelivery(await batch.submit(), { 'a.txt': 'a' });
  });
});
