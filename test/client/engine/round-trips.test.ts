// The requests that the engine spares itself on a distant link, and what must hold all the same.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createCommons } from '../../../client/engine/client.js';
import { Api, need } from '../../support/api.js';
import { eventually, MiB, randomData, sleep } from '../../support/data.js';
import { batchOf, expectDelivery, forThisTest } from '../../support/engine.js';
import { startGateway } from '../../support/gateway.js';
import { startRelay } from '../../support/relay.js';
import { hostServer } from '../../support/server-host.js';
import { startService } from '../../support/service.js';

const photo = { 'photo.jpg': randomData(3 * MiB) };
const note = { 'note.pdf': randomData(200_000) };

let server;
beforeAll(async () => void (server = await hostServer()));
afterAll(() => server.close());

/** A gateway that is 60 ms away. `routes()` lists the API's requests that it has seen. */
async function distantGateway(intercept, port = server.port) {
  const gateway = await forThisTest(startGateway(port, intercept));
  const relay = await forThisTest(startRelay(gateway.port, { rttMs: 60 }));
  return {
    gateway,
    relay,
    url: relay.url,
    routes: () => gateway.seen.filter(({ path }) => path.startsWith('/api/')).map(({ route }) => route),
  };
}

const transfersOf = async (commons, url) =>
  need(200, await new Api(server.url, { 'softdrop-owner': commons.owners.get(url) }).request('GET', 'transfers'))
    .transfers;

describe('a new upload', () => {
  test('of a small file takes one request after the limits', async () => {
    const { url, routes } = await distantGateway();
    const batch = batchOf(url, note);
    await expectDelivery(await batch.submit(), note);
    expect([routes(), batch.state]).toEqual([['limits', 'files'], 'done']);
  });

  test('of a large file does not wait for checkChunk, and ends with the merge', async () => {
    const holdCheck = ({ route }, { forward }) =>
      route === 'checkChunk' &&
      eventually('chunks', () => gateway.requestsTo('chunks').length > 0).then(() => forward());
    const { gateway, url, routes } = await distantGateway(holdCheck);
    await expectDelivery(await batchOf(url, photo).submit(), photo);
    expect(gateway.requestsTo('chunks')[0].headers['softdrop-file']).toContain('name=photo.jpg');
    expect(routes().at(-1)).toBe('mergeChunks');
  });

  test('with no submit yet asks for its merge before the chunks are answered', async () => {
    const holdChunks = ({ route }, { forward }) =>
      route === 'chunks' &&
      eventually('the merge', () => gateway.requestsTo('mergeChunks').length > 0).then(() => forward());
    const { gateway, url } = await distantGateway(holdChunks);
    const batch = batchOf(url, photo);
    batch.start();
    await eventually('the file', () => batch.state === 'stored');
    await expectDelivery(await batch.submit(), photo);
  });

  test('that is refused fails with the refusal, and few bytes travel', async () => {
    const full = await forThisTest(hostServer({ OWNER_QUOTA: '5MiB' }));
    const { url, relay } = await distantGateway(undefined, full.port);
    const done = batchOf(url, { 'a.bin': randomData(40 * MiB) }).submit();
    await expect(done).rejects.toMatchObject({ code: 'quota_exceeded' });
    expect(relay.offered).toBeLessThan(10 * MiB);
  });
});

describe('a file that the server has', () => {
  test('is asked about first, when it was sent from here or the owner is given', async () => {
    for (const options of [{ commons: createCommons() }, { owner: 'o'.repeat(22) }]) {
      const { url, relay } = await distantGateway();
      for (const files of [photo, note]) {
        await batchOf(url, files, options).submit();
        const before = relay.sent;
        await expectDelivery(await batchOf(url, files, options).submit(), files);
        expect(relay.sent - before).toBeLessThan(10_000);
      }
    }
  });

  test('is still an instant upload when it came from another device', async () => {
    const { url, relay } = await distantGateway();
    const files = { 'a.bin': randomData(24 * MiB) };
    const [here, there] = [createCommons(), createCommons()];
    await batchOf(url, files, { commons: there }).submit();
    here.owners.set(url, there.owners.get(url));
    const before = relay.sent;
    await expectDelivery(await batchOf(url, files, { commons: here }).submit(), files);
    expect(relay.sent - before).toBeLessThan(10 * MiB);
  });
});

describe.each([
  ['files', note],
  ['mergeChunks', photo],
])('a transfer that is made by %s', (last, files) => {
  test('is made once when its answer is lost', async () => {
    const loseFirst = ({ route }, { forward, response }) =>
      route === last && gateway.requestsTo(last).length === 1 && forward(() => response.destroy());
    const { gateway, url } = await distantGateway(loseFirst);
    const commons = createCommons();
    const transfer = await batchOf(url, files, { commons }).submit();
    expect((await transfersOf(commons, url)).map(({ id }) => id)).toEqual([transfer.id]);
  });

  test('is deleted after a cancel that came too late for it', async () => {
    const commons = createCommons();
    const { gateway, url } = await distantGateway(({ route }) => void (route === last && batch.cancel()));
    const batch = batchOf(url, files, { commons });
    await expect(batch.submit()).rejects.toMatchObject({ code: 'cancelled' });
    expect(await eventually('the withdrawal', () => batch.withdrawal)).toEqual({ mailedTo: [] });
    expect(gateway.seen.filter(({ path }) => path.endsWith('/order/withdraw'))).toHaveLength(1);
    expect(await transfersOf(commons, url)).toEqual([]);
  });

  test('is repeated as it is after one answer is lost late', async () => {
    const loseLate = ({ route }, { forward, response }) =>
      route === 'files' &&
      gateway.requestsTo(route).length === 1 &&
      forward(() => sleep(1500).then(() => (batch.remove(batch.files[1]), response.destroy())));
    const gateway = await forThisTest(startGateway(server.port, loseLate));
    const batch = batchOf(gateway.url, { ...note, 'b.txt': 'b' });
    const { files } = await batch.submit({ idempotencyKey: 'late' });
    expect([files.length, batch.transfer]).toEqual([2, undefined]);
  });

  test('can be refused without costing the file', async () => {
    const { url, relay } = await distantGateway();
    const batch = batchOf(url, files);
    await expect(batch.submit({ options: { keepDays: 9999 } })).rejects.toMatchObject({ code: 'invalid_option' });
    const before = relay.sent;
    await expectDelivery(await batch.submit(), files);
    expect(relay.sent - before).toBeLessThan(10_000);
  });
});

describe.each([
  ['files', note],
  ['mergeChunks', photo],
])('an order that goes in advance with %s', (last, files) => {
  async function stored(url, foreseen) {
    const commons = createCommons();
    const batch = batchOf(url, files, { commons });
    batch.expectSubmit(() => foreseen);
    batch.start();
    await eventually('the file', () => batch.state === 'stored');
    return { batch, ids: async () => (await transfersOf(commons, url)).map(({ id }) => id) };
  }

  test('makes one transfer when its answer is lost', async () => {
    const loseFirst = ({ route }, { forward, response }) =>
      route === last && gateway.requestsTo(last).length === 1 && forward(() => response.destroy());
    const { gateway, url, routes } = await distantGateway(loseFirst);
    const { batch, ids } = await stored(url, { options: { keepDays: 2 } });
    expect(batch.transfer).toBeUndefined();
    const transfer = await batch.submit({ options: { keepDays: 2 } });
    await expectDelivery(transfer, files);
    expect(await ids()).toEqual([transfer.id]);
    // After a lost answer, a check finds a pack's file. The order is then repeated by itself.
    expect(routes().includes('transfers')).toBe(last === 'files');
  });

  test('is withdrawn if the files have changed since', async () => {
    const { url } = await distantGateway();
    const { batch, ids } = await stored(url, {});
    const [guessed] = await ids();
    batch.rename(batch.files[0], 'other');
    const transfer = await batch.submit();
    await eventually('the withdrawal', async () => !(await ids()).includes(guessed));
    expect([typeof guessed, await ids()]).toEqual(['string', [transfer.id]]);
    await expectDelivery(transfer, { other: Object.values(files)[0] });
  });

  test('gives its refusal to the same submit, and none to another', async () => {
    const tooLong = { options: { keepDays: 9999 } };
    await expect((await stored(server.url, tooLong)).batch.submit(tooLong)).rejects.toMatchObject({
      code: 'invalid_option',
    });
    await expectDelivery(await (await stored(server.url, tooLong)).batch.submit(), files);
  });
});

test('no order goes in advance if a mail, a webhook or a hook would tell of it', async () => {
  const [WEBHOOK_URL, WEBHOOK_SECRET] = [`${server.url}/nothing`, `whsec_${btoa('k'.repeat(32))}`];
  const watched = [
    await forThisTest(hostServer({ WEBHOOK_URL, WEBHOOK_SECRET })),
    await startService({ onTransfer() {} }),
  ];
  for (const [{ url: target }, foreseen, goes] of [
    [server, {}, true],
    [server, { options: { mailTo: 'ann@example.org' } }, false],
    [server, { fields: [['_soft_mail_sendto', 'ann@example.org']] }, false],
    ...watched.map((other) => [other, {}, false]),
  ]) {
    const gateway = await forThisTest(startGateway(Number(new URL(target).port)));
    const batch = batchOf(gateway.url, note);
    batch.expectSubmit(() => foreseen);
    batch.start();
    await eventually('the file', () => batch.state === 'stored');
    expect('idempotency-key' in gateway.requestsTo('files')[0].headers).toBe(goes);
  }
});

describe("a caller's own idempotency key", () => {
  test('that is left from a failed submit carries no order in advance', async () => {
    const isFull = ({ route }, { answer }) =>
      route === 'files' && answer(507, {}, JSON.stringify({ code: 'no_space', detail: 'Full.' }));
    const gateway = await forThisTest(startGateway(server.port, isFull));
    const [batch, idempotencyKey] = [batchOf(gateway.url, note), 'left'];
    await expect(batch.submit({ idempotencyKey })).rejects.toMatchObject({ code: 'no_space' });
    gateway.intercept = undefined;
    batch.expectSubmit(() => ({}));
    batch.retry();
    await eventually('the file', () => batch.progress.storedFiles);
    const { url } = await batch.submit({ idempotencyKey, options: { password: 'sesame' } });
    expect((await fetch(url)).status).toBe(401);
  });

  test('finds the transfer, and a cancel leaves alone what the key had made for another order', async () => {
    const [commons, idempotencyKey] = [createCommons(), 'mine'];
    const first = batchOf(server.url, note, { commons });
    const { id } = await first.submit({ idempotencyKey });
    const api = new Api(server.url, { 'softdrop-owner': commons.owners.get(server.url) });
    expect(need(200, await api.request('GET', 'order?key=mine')).id).toBe(id);

    const second = batchOf(server.url, { 'other.txt': Buffer.from('other') }, { commons });
    await expect(second.submit({ idempotencyKey })).rejects.toMatchObject({ code: 'idempotency_conflict' });
    await Promise.all([first.cancel(), second.cancel()]);
    expect((await transfersOf(commons, server.url)).map((transfer) => transfer.id)).toEqual([id]);
  });
});
