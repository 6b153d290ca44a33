import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { MiB, randomData } from '../../support/data.js';
import { batchOf, expectDelivery, forThisTest } from '../../support/engine.js';
import { startFirewall, startGateway, startNginx } from '../../support/gateway.js';
import { hostServer } from '../../support/server-host.js';

const mixed = { 'a.bin': randomData(3 * MiB), 'b.bin': randomData(700_000), 'c.txt': 'c' };
/** Names that do not compress, with bytes that are stored once. */
const named = (count, length) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [randomData(length / 2, n).toString('hex'), 'same']));

let server;
beforeAll(async () => void (server = await hostServer()));
afterAll(() => server.close());

const gatewayThat = (intercept) => forThisTest(startGateway(server.port, intercept));

test('ModSecurity at its defaults lets everything through, as forms', async () => {
  const { port } = await forThisTest(startFirewall(server.port));
  const lookalike = "--\r\n-- SQL comment\r\n--boundary--\r\nDROP TABLE a; <script>alert('a')</script>\r\n";
  const files = { 'a.bin': randomData(30 * MiB), "a' or 1=1 union select.sql": lookalike, ...named(600, 10) };
  const transfer = await batchOf(`http://localhost:${port}`, files).submit({ fields: [['note', lookalike]] });
  await expectDelivery(transfer, files);
});

describe('where PUT is blocked', () => {
  test.each([
    ['a 403', ({ answer }) => answer(403)],
    ['a 405', ({ answer }) => answer(405)],
    ['a broken connection', ({ response }) => response.destroy()],
  ])('with %s, it changes to forms and keeps the size of chunks', async (_, refuse) => {
    const gateway = await gatewayThat(({ method }, tools) => method === 'PUT' && refuse(tools));
    await expectDelivery(await batchOf(gateway.url, mixed).submit(), mixed);
    const posted = gateway.requestsTo('chunks').filter(({ method }) => method === 'POST');
    expect(Math.min(...posted.map(({ size }) => size))).toBeGreaterThan(MiB);
  });

  test('a probe that is lost does not count as a refusal of forms', async () => {
    const gateway = await gatewayThat(({ method, route }, { answer, response }) => {
      if (method === 'PUT') return answer(403);
      const isFirstForm = gateway.requestsTo('files').filter((seen) => seen.method === 'POST').length === 1;
      return route === 'files' && isFirstForm && response.destroy();
    });
    const files = { 'a.txt': 'a' };
    await expectDelivery(await batchOf(gateway.url, files).submit(), files);
  });

  test('and forms are too, the error says so', async () => {
    const gateway = await gatewayThat(({ route }, { answer }) => ['chunks', 'files'].includes(route) && answer(403));
    await expect(batchOf(gateway.url, mixed).submit()).rejects.toThrow('refuses uploads of any size (HTTP 403)');
  });
});

describe.each([403, 502])('a limit that shows as a %i', (status) => {
  test.each(['PUT', 'POST'])('is found with %s', async (allowed) => {
    const gateway = await gatewayThat(({ method, size }, { answer }) => {
      if (method === 'PUT' && allowed === 'POST') return answer(403);
      return size > 600_000 && answer(status);
    });
    await expectDelivery(await batchOf(gateway.url, mixed).submit(), mixed);
  });

  test('ends in an error when even the smallest chunk is past it', async () => {
    const gateway = await gatewayThat(({ size }, { answer }) => size > 8000 && answer(status));
    const done = batchOf(gateway.url, { 'a.bin': randomData(40_000) }).submit();
    await expect(done).rejects.toMatchObject({ code: 'proxy_limit' });
  });
});

describe('a long list of files', () => {
  test("passes nginx's limit of 1 MiB", async () => {
    const nginx = await forThisTest(startNginx(server.port));
    const files = named(5000, 200);
    await expectDelivery(await batchOf(nginx.url, files).submit(), files);
  });

  test('passes a far lower one, and makes one transfer when the answer is lost', async () => {
    const gateway = await gatewayThat(({ route, size }, { answer, forward, response }) => {
      if (size > 40_000) return answer(413);
      return (
        route === 'transfersFromList' && gateway.requestsTo(route).length === 1 && forward(() => response.destroy())
      );
    });
    const files = named(600, 100);
    await expectDelivery(await batchOf(gateway.url, files).submit(), files);
    const keys = gateway.requestsTo('transfersFromList').map(({ headers }) => headers['idempotency-key']);
    expect([keys.length, new Set(keys).size]).toEqual([3, 1]);
  });
});
