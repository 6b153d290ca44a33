// Sending only what changed, through the real engine and request by request. The cluster tests repeat this on S3.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createClient } from '../../../client/engine/index.js';
import { Api, md5At, need } from '../../support/api.js';
import { md5, MiB, randomData } from '../../support/data.js';
import { batchOf, forThisTest } from '../../support/engine.js';
import { startGateway } from '../../support/gateway.js';
import { startRelay } from '../../support/relay.js';
import { hostServer } from '../../support/server-host.js';
import { user } from '../../support/terminal.js';

const APP_TOKEN = 'a-token-of-the-application-0123456789';
const original = randomData(18 * MiB + 5);
const overwritten = (start, length) => Buffer.from(original).fill('edited', start, start + length);

let server;
beforeAll(async () => void (server = await hostServer({ APP_TOKEN })));
afterAll(() => server.close());

/** An owner who has sent the original as `data.bin`. */
async function afterOriginal() {
  const api = new Api(server.url);
  const owner = api.headers['softdrop-owner'];
  const first = await batchOf(server.url, { 'data.bin': original }, { owner }).submit();
  return { api, owner, first };
}

/** Sends a file with the engine, checks its link, and gives the bytes that it reported as reused and really sent. */
async function sendAgain(owner, bytes, { name = 'data.bin', port = server.port } = {}) {
  const relay = await forThisTest(startRelay(port));
  const batch = batchOf(relay.url, { [name]: bytes }, { owner });
  const { url } = await batch.submit();
  const { sent } = relay;
  expect(await md5At(url)).toBe(md5(bytes));
  expect(batch.files[0].reused ?? 0).toBe(batch.progress.reused);
  return { reused: batch.progress.reused, sentMiB: Math.round(sent / MiB) };
}

describe('the engine', () => {
  test.each([
    ['overwritten where its samples do not look', overwritten(4 * MiB + 100, MiB), 2 * MiB],
    ['overwritten at its start', overwritten(0, 10), MiB],
    ['grown', Buffer.concat([original, randomData(3 * MiB, 'more')]), 3 * MiB + 5],
    ['cut short', original.subarray(0, 12 * MiB + 9), 9],
  ])(
    'sends only the changed MiB of a file that was %s, and the earlier link keeps its bytes',
    async (_, edited, changed) => {
      const { owner, first } = await afterOriginal();
      const expected = { reused: edited.length - changed, sentMiB: Math.round(changed / MiB) };
      expect(await sendAgain(owner, edited)).toEqual(expected);
      expect(await md5At(first.url)).toBe(md5(original));
    },
  );

  test('takes only the changed MiB off its progress, where the samples had matched', async () => {
    const { owner } = await afterOriginal();
    const unsent = [];
    function note({ route }) {
      if (route === 'reuseBlocks' || unsent.length > 0) unsent.push(batch.progress.total - batch.progress.sent);
    }
    const gateway = await forThisTest(startGateway(server.port, note));
    const batch = batchOf(gateway.url, { 'data.bin': overwritten(4 * MiB + 100, MiB) }, { owner });
    await batch.submit();
    expect(unsent[0]).toBe(0);
    expect(Math.max(...unsent)).toBeLessThanOrEqual(2 * MiB);
  });

  test('sends a block after all whose CRC-32 is the same by chance', async () => {
    const { owner } = await afterOriginal();
    const edited = overwritten(0, 10);
    // Adding CRC-32's own polynomial to a block leaves its CRC as it is.
    [0x41, 0x06, 0x71, 0xdb, 0x01].forEach((byte, index) => (edited[5 * MiB + index] ^= byte));
    const blockOf = (bytes) => bytes.subarray(5 * MiB, 6 * MiB);
    expect(crc32(blockOf(edited))).toBe(crc32(blockOf(original)));
    expect(await sendAgain(owner, edited)).toEqual({ reused: 0, sentMiB: 19 });
  });

  test('asks once about a file that only shares a name, and never about a first version', async () => {
    const { owner } = await afterOriginal();
    const routes = [];
    const { port } = await forThisTest(startGateway(server.port, ({ route }) => void routes.push(route)));
    await sendAgain(owner, overwritten(0, 10), { name: 'other.bin', port });
    expect(routes).not.toContain('reuseBlocks');
    expect((await sendAgain(owner, randomData(18 * MiB, 'another'), { port })).reused).toBe(0);
    expect(routes.filter((route) => route === 'reuseBlocks')).toHaveLength(1);
  });

  test('sends the whole file where a gateway does not know the request', async () => {
    const { owner } = await afterOriginal();
    const handle = ({ route }, { answer }) => route === 'reuseBlocks' && answer(404, {}, 'Not Found');
    const { port } = await forThisTest(startGateway(server.port, handle));
    expect(await sendAgain(owner, overwritten(0, 10), { port })).toEqual({ reused: 0, sentMiB: 18 });
  });

  test('never offers the checksums of ciphertext', async () => {
    const routes = [];
    const { url } = await forThisTest(startGateway(server.port, ({ route }) => void routes.push(route)));
    const client = createClient({ server: url });
    for (const bytes of [original, overwritten(0, 10)]) {
      const batch = await client.encryptedBatch({ journals: false });
      batch.add(new Blob([bytes.subarray(0, 5 * MiB)]), 'data.bin');
      await batch.submit();
    }
    expect(routes).toContain('mergeChunks');
    expect(routes).not.toContain('reuseBlocks');
  });
});

describe('the server', () => {
  const edited = overwritten(0, 10);
  const blocksOf = (numbers) =>
    numbers.map((number) => ({ number, crc32: crc32(edited.subarray(number * MiB, (number + 1) * MiB)) }));

  /** What checkChunk says of an earlier version, and which of the first three blocks the server then copies. */
  async function offer(api) {
    const { uploadId, earlierSize } = need(200, await api.check(edited));
    const { reused } = need(200, await api.post('reuseBlocks', { uploadId, blocks: blocksOf([0, 1, 2]) }));
    return { earlierSize, reused };
  }
  const NOTHING = { earlierSize: undefined, reused: [] };

  test('copies the equal blocks, also when it is asked twice, and for their owner alone', async () => {
    const { api } = await afterOriginal();
    const expected = { earlierSize: original.length, reused: [[1, 2]] };
    expect(await Promise.all([offer(api), offer(api)])).toEqual([expected, expected]);
    expect(await offer(new Api(server.url))).toEqual(NOTHING);
  });

  test('copies nothing from a file that was deleted, or that an application has claimed as private', async () => {
    const deleting = await afterOriginal();
    need(204, await deleting.api.request('DELETE', `transfers/${deleting.first.id}`));
    expect(await offer(deleting.api)).toEqual(NOTHING);

    const { api, first } = await afterOriginal();
    const application = new Api(server.url, { authorization: `Bearer ${APP_TOKEN}` });
    need(200, await application.post('claims', { links: [first.url], private: true }));
    expect(await offer(api)).toEqual(NOTHING);
  });

  test('copies nothing for a guest', async () => {
    const { token } = need(201, await new Api(server.url).post('requests', { title: 'Disks' }));
    const guest = new Api(server.url);
    guest.headers['softdrop-request'] = token;
    await guest.store(original);
    expect(await offer(guest)).toEqual(NOTHING);
  });

  test('refuses blocks that repeat, and passes over those past the end', async () => {
    const { api } = await afterOriginal();
    const { uploadId } = await api.open(edited);
    const repeated = await api.post('reuseBlocks', { uploadId, blocks: blocksOf([1, 1]) });
    expect(need(400, repeated).detail).toContain('ascending');
    const past = await api.post('reuseBlocks', { uploadId, blocks: blocksOf([18, 19]) });
    expect(need(200, past).reused).toEqual([[18, 18]]);
  });
});

test('the terminal sends what changed, and says how much that saved', async () => {
  const { cwd, run } = user({ 'disk.img': original });
  expect((await run('send', '--server', server.url, 'disk.img')).stderr).toBe('');
  const edited = overwritten(0, 2 * MiB);
  writeFileSync(join(cwd, 'disk.img'), edited);
  const { stdout, stderr } = await run('send', '--server', server.url, 'disk.img');
  expect(stderr).toBe('16 MiB of 18 MiB were unchanged, and not sent again.\n');
  expect(await md5At(stdout.trim())).toBe(md5(edited));
});
