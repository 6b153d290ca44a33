import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { createClientWith, createCommons } from '../../../client/engine/client.js';
import { journalFolder } from '../../../server/cli/terminal/journal-folder.js';
import { openWithAge } from '../../support/age.js';
import { Api, call, need } from '../../support/api.js';
import { eventually, MiB, randomData } from '../../support/data.js';
import { batchOf, expectDelivery, forThisTest, scratchFolder } from '../../support/engine.js';
import { startGateway } from '../../support/gateway.js';
import { startRelay } from '../../support/relay.js';
import { hostServer } from '../../support/server-host.js';

let server;
beforeAll(async () => void (server = await hostServer()));
afterAll(() => server.close());

const owner = 'early-link-owner-0123456789';
const clientOf = (url) => createClientWith(createCommons(), { server: url, owner });

test('it tells the progress and a pause, and stays the same through a cut and a change of the files', async () => {
  const relay = await forThisTest(startRelay(server.port, { holdAt: MiB }));
  const files = { 'a.bin': randomData(4 * MiB) };
  const batch = batchOf(relay.url, { ...files, 'wrong.txt': 'wrong' });
  const early = await batch.reserveLink();
  expect([await batch.reserveLink(), batch.getSnapshot().earlyLink]).toEqual([early, early]);
  const submitting = batch.submit();
  await relay.held();
  batch.pause();
  relay.cut();
  await eventually('the report', async () => (await call(early.url)).json.sender === 'paused');
  batch.remove(batch.files[1]);
  relay.release();
  batch.resume();
  const transfer = await submitting;
  expect([transfer, batch.earlyLink]).toMatchObject([early, undefined]);
  await expectDelivery(transfer, files);
  expect((await batch.submit({ options: { title: 'Again' } })).url).not.toBe(early.url);
});

test('a lost report is sent again, without a wait for the next change', async () => {
  const loseFirst = ({ route }, { response }) =>
    route === 'progress' && gateway.requestsTo(route).length === 1 && response.destroy();
  const gateway = await forThisTest(startGateway(server.port, loseFirst));
  const batch = batchOf(gateway.url, { 'a.txt': 'a' });
  await batch.reserveLink();
  // With the clock stopped, the report that comes every half minute is never due.
  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now());
  onTestFinished(() => clock.mockRestore());
  await expect.poll(() => gateway.requestsTo('progress').length, { timeout: 30_000 }).toBe(2);
  await batch.cancel();
});

test('it does not go on giving a file that was removed after an answer was lost', async () => {
  const loseAnswer = ({ route }, { answer, forward, response }) =>
    route === 'files' &&
    (gateway.requestsTo(route).length === 1 ? forward(() => response.destroy()) : answer(503, { 'retry-after': '1' }));
  const gateway = await forThisTest(startGateway(server.port, loseAnswer));
  const batch = batchOf(gateway.url, { 'a.txt': 'a', 'wrong.txt': 'wrong' });
  const early = await batch.reserveLink();
  const submitting = batch.submit();
  await eventually('the wait', () => batch.state === 'waiting');
  batch.pause();
  await eventually('the queue', () => batch.files.every(({ state }) => state === 'queued'));
  batch.remove(batch.files[1]);
  gateway.intercept = undefined;
  batch.resume();
  expect((await submitting).files.map(({ path }) => path)).toEqual(['a.txt']);
  await expect.poll(async () => (await call(early.url)).status, { timeout: 30_000 }).toBe(410);
});

test('an order never overtakes its reservation, and lost answers change nothing', async () => {
  const lost = new Set();
  const gateway = await forThisTest(
    startGateway(server.port, ({ route }, { response, forward }) => {
      const isFirst = ['earlyLinks', 'transfers'].includes(route) && !lost.has(route) && lost.add(route);
      // The reservation's answer is lost only once the file is stored.
      const lose = () => eventually('the file', () => batch.progress.storedFiles).then(() => response.destroy());
      return isFirst && forward(lose);
    }),
  );
  const batch = batchOf(gateway.url, { 'a.txt': 'text' });
  const [early, transfer] = await Promise.all([
    batch.reserveLink({ simple: true }),
    batch.submit({ options: { simple: true } }),
  ]);
  expect([lost.size, transfer]).toMatchObject([2, early]);
  expect((await call(early.url)).text).toBe('text');
});

test('a cancel ends it, unless it is left to another batch', async () => {
  const client = clientOf(server.url);
  const [first, second] = [client.batch(), client.batch()];
  const { url } = await first.reserveLink({ key: 'draft', keepOnCancel: true });
  await first.cancel();
  expect((await second.reserveLink({ key: 'draft' })).url).toBe(url);
  await second.cancel();
  expect(need(410, await call(url)).reason).toBe('unfinished');
  await expect(second.reserveLink()).rejects.toMatchObject({ code: 'cancelled' });
  await expect(client.batch().reserveLink({ key: '' })).rejects.toThrow('1 to 256');
});

test('when the server refuses to reserve, the link comes at the end', async () => {
  const api = new Api(server.url);
  await Promise.all(Array.from({ length: 100 }, (_, index) => api.post('earlyLinks', { key: `k${index}` })));
  const files = { 'a.txt': Buffer.from('text') };
  const batch = batchOf(server.url, files, { owner: api.headers['softdrop-owner'] });
  expect(await batch.reserveLink()).toBeUndefined();
  await expectDelivery(await batch.submit(), files);
});

test('a key that was shown comes back for its own link, and for no other sending of the same file', async () => {
  const folder = journalFolder({ XDG_STATE_HOME: scratchFolder() });
  const opened = [];
  const journals = { ...folder, open: async (id) => opened[opened.push(await folder.open(id)) - 1] };
  async function visit() {
    for (const journal of opened.splice(0)) await journal?.close();
    const batch = await clientOf(server.url).encryptedBatch({ journals });
    batch.add(new File(['text'], 'a.txt', { lastModified: 1 }));
    return batch;
  }
  const first = await visit();
  first.start();
  await eventually('the file', () => first.state === 'stored');
  const { pageUrl } = await first.reserveLink({ key: 'shown' });
  const [, key] = pageUrl.split('#');
  expect((await (await visit()).submit()).pageUrl).not.toContain(key);
  expect((await (await visit()).reserveLink({ key: 'other' })).pageUrl).not.toContain(key);

  const last = await visit();
  expect((await last.reserveLink({ key: 'shown' })).pageUrl).toBe(pageUrl);
  expect((await last.submit()).pageUrl).toBe(pageUrl);
  expect(String((await openWithAge(pageUrl)).files['a.txt'])).toBe('text');
});
