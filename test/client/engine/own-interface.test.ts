// What an interface of one's own needs from a batch: snapshots, and pausing one file.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createClient } from '../../../client/engine/index.js';
import { eventually, MiB, randomData } from '../../support/data.js';
import { batchOf, expectDelivery, forThisTest } from '../../support/engine.js';
import { startRelay } from '../../support/relay.js';
import { hostServer } from '../../support/server-host.js';

let server;
beforeAll(async () => void (server = await hostServer()));
afterAll(() => server.close());

describe('a snapshot', () => {
  test('stays the same until something changes, and then only what changed is new', () => {
    const batch = batchOf(server.url, { 'a.txt': 'a', 'b.txt': 'b' });
    const { getSnapshot } = batch;
    const first = getSnapshot();
    expect(first).toMatchObject({ state: 'idle', files: [{ path: 'a.txt', paused: false }, { path: 'b.txt' }] });
    batch.rename(first.files[0], 'a.txt');
    expect(getSnapshot()).toBe(first);

    batch.rename(first.files[1], 'c.txt');
    const second = getSnapshot();
    expect([first.files[1].path, second.files[1].path]).toEqual(['b.txt', 'c.txt']);
    expect(second.files[1].key).toBe(first.files[1].key);
    expect(second.files[0]).toBe(first.files[0]);
    expect(second.progress).toBe(first.progress);

    batch.addFolder('empty');
    expect(getSnapshot().folders).toEqual(['empty']);
    expect(getSnapshot().files).toBe(second.files);
    batch.remove(first.files[1]);
    batch.add(new Blob(['d']), 'd.txt');
    expect(getSnapshot().files.map(({ key, path }) => `${key} ${path}`)).toEqual(['0 a.txt', '2 d.txt']);
    expect(first.files).toHaveLength(2);
    expect(() => batchOf(server.url, {}).remove(first.files[0])).toThrow('not in this batch');
  });

  test.each([
    ['plain', (client) => client.batch()],
    ['encrypted', (client) => client.encryptedBatch({ journals: false })],
  ])('of a batch that is %s agrees with it at every notice, and is stable in between', async (_kind, open) => {
    const batch = await open(createClient({ server: server.url }));
    batch.add(new Blob([randomData(6 * MiB)]), 'large.bin');
    batch.add(new Blob(['small']), 'small.txt');
    const view = ({ state, transfer, progress, files }) => [
      ...[state, transfer, progress.sent, progress.storedFiles],
      files.map((file) => [file.path, file.state, file.sent, file.fileId]),
    ];
    const seen = [];
    batch.subscribe(() => {
      const snapshot = batch.getSnapshot();
      seen.push({ snapshot, again: batch.getSnapshot(), live: view(batch) });
    });
    const transfer = await batch.submit();
    await eventually('the last notice', () => seen.at(-1).snapshot.transfer === transfer);
    expect(seen.length).toBeGreaterThan(1);
    for (const { snapshot, again, live } of seen) {
      expect(again).toBe(snapshot);
      expect(view(snapshot)).toEqual(live);
    }
  });
});

describe('pausing one file', () => {
  test('lets the others finish, holds the submit up, and keeps what has arrived', async () => {
    const relay = await forThisTest(startRelay(server.port, { holdAt: 12 * MiB }));
    const files = { 'large.bin': randomData(24 * MiB), 'other.bin': randomData(2 * MiB, 2), 'small.txt': 'small' };
    const batch = batchOf(relay.url, { 'large.bin': files['large.bin'] });
    const [large] = batch.files;
    const done = batch.submit();
    await relay.held();
    batch.pauseFile(large);
    expect(batch.state).toBe('paused');
    relay.release();
    await eventually('the file to stop', () => large.state === 'queued');

    for (const path of ['other.bin', 'small.txt']) batch.add(new Blob([files[path]]), path);
    expect(batch.state).toBe('sending');
    // This is also how a batch is told to try again at once, which must not resume the file.
    batch.resume();
    await eventually('the others', () => batch.progress.storedFiles === 2);
    expect([batch.state, large.state, large.paused]).toEqual(['paused', 'queued', true]);

    const before = relay.sent;
    batch.resumeFile(large);
    await expectDelivery(await done, files);
    expect(relay.sent - before).toBeLessThan(23 * MiB);
  });

  test('takes it out of a pack that is under way, whose other files go on', async () => {
    const files = Object.fromEntries([0, 1, 2].map((n) => [`${n}.bin`, randomData(100_000, n)]));
    const batch = batchOf(server.url, files);
    const [first] = batch.files;
    // Once a pack's bytes have left, its answer counts. So the pause comes while the pack is being read.
    first.blob.arrayBuffer = () => {
      if (first.state === 'sending' && delete first.blob.arrayBuffer) batch.pauseFile(batch.getSnapshot().files[0]);
      return Blob.prototype.arrayBuffer.call(first.blob);
    };
    batch.start();
    await eventually('the others', () => batch.state === 'paused');
    expect(batch.files.map(({ state }) => state)).toEqual(['queued', 'stored', 'stored']);

    // With nothing else left to send, resuming the batch resumes its files.
    batch.resume();
    await expectDelivery(await batch.submit(), files);
  });

  test('ends with its removal, and means nothing for a file that is stored', async () => {
    const batch = batchOf(server.url, { 'a.txt': 'a', 'b.txt': 'b' });
    const [a, b] = batch.files;
    batch.pauseFile(b);
    const done = batch.submit();
    await eventually('the first file', () => batch.state === 'paused');
    batch.pauseFile(a);
    expect(a.paused).toBeFalsy();
    batch.remove(b);
    const transfer = await done;
    await expectDelivery(transfer, { 'a.txt': 'a' });
    batch.pauseFile(a);
    expect(batch.transfer).toBe(transfer);
  });
});
