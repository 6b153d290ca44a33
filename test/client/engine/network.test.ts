import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createCommons } from '../../../client/engine/client.js';
import { createNodePlatform } from '../../../client/engine/platform/node/platform.js';
import { startCommand } from '../../support/command.js';
import { rowCounts } from '../../support/data-directory.js';
import { eventually, MiB, randomData } from '../../support/data.js';
import { batchOf, expectDelivery, forThisTest, statesOf } from '../../support/engine.js';
import { startGateway, startNginx } from '../../support/gateway.js';
import { startRelay } from '../../support/relay.js';
import { hostServer } from '../../support/server-host.js';

const SLOW = { mbit: 200, windowBytes: 128 * 1024 };
const one = { 'a.bin': randomData(24 * MiB + 17) };
const mixed = { 'a.bin': randomData(3 * MiB), 'b.bin': randomData(700_000), 'c.bin': randomData(70_000), 'd.txt': 'd' };

let server;
beforeAll(async () => void (server = await hostServer()));
afterAll(() => server.close());

/** A gateway that lets `fault` deal with the first request to each route. */
function failingOnce(fault) {
  const failed = new Set();
  const intercept = ({ route, method }, tools) =>
    !failed.has(route) && (method !== 'GET' || route === 'limits') && failed.add(route) && fault(tools);
  return forThisTest(startGateway(server.port, intercept));
}

describe('a bad network', () => {
  test('a cut costs less than a chunk on each connection', async () => {
    const relay = await forThisTest(startRelay(server.port, SLOW));
    const done = batchOf(relay.url, one).submit();
    await eventually('two thirds', () => relay.sent > 16 * MiB);
    const connections = relay.cut();
    await expectDelivery(await done, one);
    expect(relay.sent).toBeLessThan(one['a.bin'].length + connections * MiB);
  });

  test('a run that a browser repeats by itself is turned away, and only its rest is sent', async () => {
    const files = one;
    let repeated;
    function deliverFirstChunk({ headers }, { forward }) {
      if (repeated !== undefined || !headers['softdrop-if-missing']) return false;
      repeated = Number(headers['softdrop-chunk']);
      const body = files['a.bin'].subarray(repeated * MiB, (repeated + 1) * MiB);
      const own = Object.entries(headers).filter(([name]) => name.startsWith('softdrop-'));
      return fetch(`${server.url}/api/v1/chunks`, { method: 'PUT', headers: own, body }).then(() => forward());
    }
    const gateway = await forThisTest(startGateway(server.port, deliverFirstChunk));
    await expectDelivery(await batchOf(gateway.url, files).submit(), files);
    const firsts = gateway.requestsTo('chunks').map(({ headers }) => Number(headers['softdrop-chunk']));
    expect(firsts.filter((first) => first === repeated || first === repeated + 1)).toEqual([repeated, repeated + 1]);
  });

  test('a cut at the very start does not make small files travel one by one', async () => {
    const cutFirst = ({ route }, { response }) => route === 'checkFiles' && !cut && (cut = response.destroy());
    let cut;
    const gateway = await forThisTest(startGateway(server.port, cutFirst));
    const files = Object.fromEntries(Array.from({ length: 1000 }, (_, n) => [`${n}.bin`, randomData(16_384, n)]));
    await expectDelivery(await batchOf(gateway.url, files).submit(), files);
    expect(gateway.seen.length).toBeLessThan(150);
  });

  test('runs that were sized for a fast link shrink when it keeps breaking before they end', async () => {
    // As behind a proxy that buffers: nothing of a request that is cut reaches the server.
    function cutLong({ size }, { response, answer }) {
      if (size <= 2 * MiB || hasShrunk()) return false;
      return ++cuts < 30 ? response.destroy() : answer(418);
    }
    let cuts = 0;
    const hasShrunk = () => gateway.requestsTo('chunks').some(({ size }) => size === MiB);
    const gateway = await forThisTest(startGateway(server.port, cutLong));
    const commons = createCommons();
    const batch = batchOf(gateway.url, one, { commons });
    const { pace } = commons.pools.get(gateway.url);
    pace.measured(32 * MiB, 100, 1);
    pace.passed(32 * MiB);
    batch.subscribe(() => batch.state === 'waiting' && batch.resume());
    await expectDelivery(await batch.submit(), one);
  });

  test('a restart is waited out, and keeps the size of chunks', async () => {
    const own = await forThisTest(startCommand());
    const relay = await forThisTest(startRelay(own.port, { ...SLOW, holdAt: 16 * MiB }));
    const batch = batchOf(relay.url, one);
    const done = batch.submit();
    await relay.held();
    await eventually('chunks on record', () => rowCounts(own.dataDir).chunks >= 10);
    await own.stop();
    relay.hurry();
    await eventually('the wait', () => batch.state === 'waiting');
    await own.start();
    batch.resume();
    await expectDelivery(await done, one);
    expect(relay.sent).toBeLessThan(one['a.bin'].length + 14 * MiB);
  });

  test('a batch that waits can be paused and cancelled', async () => {
    const relay = await forThisTest(startRelay(server.port));
    relay.setDown(true);
    const batch = batchOf(relay.url, mixed);
    const done = batch.submit().catch((error) => error);
    await eventually('the wait', () => batch.state === 'waiting');
    batch.pause();
    expect(batch.state).toBe('paused');
    await batch.cancel();
    expect((await done).code).toBe('cancelled');
  });

  test('stalled connections are given up', async () => {
    const relay = await forThisTest(startRelay(server.port, SLOW));
    const done = batchOf(relay.url, one, { silenceMs: 700 }).submit();
    await eventually('a third', () => relay.sent > 8 * MiB);
    relay.stall();
    await expectDelivery(await done, one);
  });

  test('damaged bytes are found and sent again', async () => {
    for (const files of [one, { 'b.bin': mixed['b.bin'] }]) {
      const relay = await forThisTest(startRelay(server.port));
      relay.flipAt(400_000);
      await expectDelivery(await batchOf(relay.url, files).submit(), files);
      expect(relay.flipped).toBe(1);
      expect(relay.sent).toBeLessThan(Object.values(files)[0].length + 1.1 * MiB);
    }
  });

  test('bytes that never arrive right end in an error', async () => {
    const swallow = ({ route }, { answer }) => route === 'chunks' && answer(204);
    const gateway = await forThisTest(startGateway(server.port, swallow));
    const done = batchOf(gateway.url, { 'a.bin': randomData(2 * MiB) }).submit();
    await expect(done).rejects.toThrow('a.bin keeps arriving with other bytes');
  });
});

test('sending waits for a hash that is slower than the link, and can be paused meanwhile', async () => {
  const files = { 'a.bin': randomData(72 * MiB) };
  const { exchange, hash } = createNodePlatform();
  let release;
  const released = new Promise((resolve) => (release = resolve));
  const heldHash = async (inputs, ...rest) => {
    if (inputs[0]?.[0].size === 72 * MiB) await released;
    return hash(inputs, ...rest);
  };
  const commons = { ...createCommons(), platform: { exchange, hash: heldHash } };
  const batch = batchOf(server.url, files, { commons });
  const done = batch.submit();
  await eventually('the lead', () => batch.progress.sent > 32 * MiB && commons.pools.get(server.url).bulk === 0);
  expect(batch.progress.sent).toBeLessThanOrEqual(64 * MiB);
  batch.pause();
  await eventually('the pause', () => batch.files[0].state === 'queued');
  batch.resume();
  release();
  await expectDelivery(await done, files);
});

describe('every request survives', () => {
  test.each([
    ['silence', () => true],
    ['a 502', ({ answer }) => answer(502)],
    ['a 504', ({ answer }) => answer(504)],
    ['a 500', ({ answer }) => answer(500)],
    ['the loss of its answer', ({ forward, response }) => forward(() => response.destroy())],
  ])('%s', async (_, fault) => {
    const gateway = await failingOnce(fault);
    const batch = batchOf(gateway.url, mixed, { silenceMs: 500 });
    // An earlier submit might ride on the last file's request, and the transfer's own would go untried.
    batch.start();
    await eventually('the files', () => batch.state === 'stored');
    await expectDelivery(await batch.submit(), mixed);
    const keys = gateway.requestsTo('transfers').map(({ headers }) => headers['idempotency-key']);
    expect(keys.length).toBeGreaterThan(1);
    expect(new Set(keys).size).toBe(1);
  });

  test.each([429, 503])('a %i, after its Retry-After', async (status) => {
    const gateway = await forThisTest(
      startGateway(server.port, ({ route }, { answer }) => {
        return route === 'files' && gateway.requestsTo(route).length === 1 && answer(status, { 'retry-after': '1' });
      }),
    );
    const batch = batchOf(gateway.url, { 'a.txt': 'a' });
    const states = statesOf(batch);
    await batch.submit();
    const [refused, repeated] = gateway.requestsTo('files');
    expect(repeated.time - refused.time).toBeGreaterThanOrEqual(990);
    expect(states).toContain('waiting');
  });

  test('a merge that takes long, and an upload that the server has forgotten', async () => {
    const gateway = await forThisTest(
      startGateway(server.port, ({ route }, { answer }) => {
        const count = route === 'mergeChunks' && gateway.requestsTo(route).length;
        if (count === 1) return answer(202, { 'retry-after': '0' });
        return count === 2 && answer(404, {}, JSON.stringify({ code: 'upload_not_found', detail: 'Gone.' }));
      }),
    );
    await expectDelivery(await batchOf(gateway.url, mixed).submit(), mixed);
    expect(gateway.requestsTo('checkChunk')).toHaveLength(2);
  });
});

test.each(['limits', 'checkChunk', 'chunks', 'mergeChunks', 'checkFiles', 'files', 'transfers'])(
  "a gateway's own JSON with a 200 is not taken for the answer to %s",
  async (blocked) => {
    const block = ({ route }, { answer }) => route === blocked && answer(200, {}, '{"status":"blocked"}');
    const gateway = await forThisTest(startGateway(server.port, block));
    const { exchange, hash } = createNodePlatform();
    // Without a size for the chunks, a hash would never yield, and no timeout could end this test.
    const guardedHash = (inputs, size, watch) => (size ? hash(inputs, size, watch) : Promise.reject(new Error()));
    const commons = { ...createCommons(), platform: { exchange, hash: guardedHash } };
    const batch = batchOf(gateway.url, mixed, { commons, owner: blocked.padEnd(22, 'o') });
    batch.start();
    await eventually('the end of the files', () => ['stored', 'failed'].includes(batch.state));
    await expect(batch.submit()).rejects.toMatchObject({ code: 'unexpected_answer', params: { status: 200 } });
  },
);

describe("a proxy's limit", () => {
  test.each([
    [
      'its defaults',
      '',
      { ...one, 'b.bin': mixed['b.bin'], 'c.bin': randomData(MiB - 1), 'd.bin': randomData(900_000) },
    ],
    ['a limit below one chunk', 'client_max_body_size 200k;', mixed],
  ])('nginx works with %s', async (_, directives, files) => {
    const nginx = await forThisTest(startNginx(server.port, directives));
    await expectDelivery(await batchOf(nginx.url, files).submit(), files);
  });

  test.each([
    ['its defaults', ''],
    ['no buffering', 'proxy_request_buffering off;'],
    ['kept connections', 'proxy_request_buffering off; proxy_http_version 1.1; proxy_set_header Connection "";'],
  ])('nginx with %s passes on the early refusal of a large body', async (_, directives) => {
    const nginx = await forThisTest(startNginx(server.port, `client_max_body_size 0; ${directives}`));
    const headers = { 'softdrop-owner': 'o'.repeat(22), 'softdrop-upload': 'u'.repeat(22), 'softdrop-chunk': '0' };
    const request = { method: 'PUT', url: `${nginx.url}/api/v1/chunks`, headers, body: [one['a.bin']] };
    const { exchange } = createNodePlatform();
    const statuses = [];
    while (statuses.length < 8) statuses.push((await exchange({ ...request, onProgress: () => {} })).status);
    expect(statuses).toEqual(Array(8).fill(404));
  });

  test('a refusal that shows only as a broken connection is found out', async () => {
    const refuse = ({ size }, { response }) => size > 600_000 && response.destroy();
    const gateway = await forThisTest(startGateway(server.port, refuse));
    await expectDelivery(await batchOf(gateway.url, mixed).submit(), mixed);
  });

  test.each([
    ['the fields', 50_000, { 'a.txt': 'a' }, [['note', 'long '.repeat(12_000)]]],
    ['the smallest chunk', 8000, { 'a.bin': mixed['a.bin'] }],
  ])('a refusal of %s is an error that names the limit', async (_, limit, files, fields = []) => {
    const gateway = await forThisTest(startGateway(server.port, ({ size }, { answer }) => size > limit && answer(413)));
    const error = await batchOf(gateway.url, files)
      .submit({ fields })
      .catch((error) => error);
    expect(error.code).toBe('proxy_limit');
    expect(error.message).toMatch(/refuses a request of [\d.]+ KiB.*client_max_body_size/);
    expect(error.params.limit).toBeGreaterThan(limit);
  });
});
