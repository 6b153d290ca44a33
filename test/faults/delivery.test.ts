import { cpSync, existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Api, md5At, need } from '../support/api.js';
import { DAY_MS } from '../support/clock.js';
import { variablesOf } from '../support/command.js';
import { eventually, md5, MiB, randomData } from '../support/data.js';
import { allDelivered, sendPaths, treeOf } from '../support/delivered.js';
import { holdIntervals, setClockAhead } from '../support/fake-time.js';
import { startReceiver, WEBHOOK_SECRET } from '../support/receiver.js';
import { rowCounts, scratchFolder, startServer, startService, storedPaths } from '../support/service.js';
import { statesDuring } from './crash-states.js';
import { mountSmallDisk } from './small-disk.js';
import { callsIn, traced } from './strace.js';

const PATHS = ['a 14:05.csv', 'b/c.csv'];
const SENT = { ...Object.fromEntries(PATHS.map((path) => [path, md5(path)])), 'empty/': null };

/** A data directory with one transfer that waits to be moved into the folder `inbox` within it. */
async function prepare() {
  const dataDir = scratchFolder();
  const inbox = join(dataDir, 'inbox');
  const options = { dataDir, deliverTo: inbox, deliverPath: 'lab/{id}', deliverMode: 'move' };
  const service = await startService(options);
  const { id } = await sendPaths(new Api(service.url), PATHS, { folders: ['empty'] });
  await service.app.close();
  mkdirSync(inbox);
  const variables = variablesOf({ DELIVER_TO: inbox, DELIVER_PATH: 'lab/{id}', DELIVER_MODE: 'move' });
  return { dataDir, inbox, id, options, variables };
}

/** Does as a program that watches the folder: checks what has appeared, takes it away, and gives its names. */
function takeFrom(inbox) {
  const names = existsSync(join(inbox, 'lab')) ? readdirSync(join(inbox, 'lab')) : [];
  for (const folder of names.map((name) => join(inbox, 'lab', name))) {
    expect(readdirSync(folder).sort()).toEqual(['README.TXT', 'files', 'metadata.xml']);
    expect(treeOf(join(folder, 'files'))).toEqual(SENT);
  }
  rmSync(join(inbox, 'lab'), { recursive: true, force: true });
  return names;
}

test('after a crash between any two steps, a moved transfer arrives whole and once', { timeout: 300_000 }, async () => {
  const { dataDir, inbox, id, options, variables } = await prepare();
  const receiver = await startReceiver(503);
  onTestFinished(receiver.close);
  const webhooks = variablesOf({ WEBHOOK_URL: receiver.url, WEBHOOK_SECRET });
  const crashes = await statesDuring(dataDir, { ...variables, ...webhooks }, allDelivered);
  expect(crashes.length).toBeGreaterThan(12);

  const tick = holdIntervals();
  setClockAhead(DAY_MS);
  const takenAtOnce = new Set();
  for (const { copy } of crashes) {
    rmSync(dataDir, { recursive: true });
    cpSync(copy, dataDir, { recursive: true });
    const early = takeFrom(inbox);
    takenAtOnce.add(early.length);
    Object.assign(receiver, { status: 204, seen: [] });
    const service = await startService({ ...options, webhookUrl: receiver.url, webhookSecret: WEBHOOK_SECRET });
    await eventually('the outbox', () => (tick(1000), !rowCounts(dataDir).outbox));
    await eventually('the sweep', () => (tick(60_000), storedPaths(dataDir).every((path) => path.startsWith(inbox))));
    await service.app.close();

    expect([...early, ...takeFrom(inbox)]).toEqual([id]);
    expect([readdirSync(inbox), rowCounts(dataDir)]).toEqual([[], { ended_links: 1 }]);
    const events = receiver.seen.map(({ body }) => JSON.parse(body));
    expect(events.filter(({ type }) => type === 'transfer.delivered').map(({ data }) => data.path)).toEqual([
      `lab/${id}`,
    ]);
  }
  expect(takenAtOnce).toEqual(new Set([0, 1]));
});

test('every file and folder is synced before the rename, and the rename before the stored files are removed', async () => {
  const { dataDir, inbox, id, variables } = await prepare();
  const log = join(scratchFolder(), 'trace');
  const server = await startServer(
    { DATA_DIR: dataDir },
    traced(log, ['-e', 'trace=/^(fsync|rename|unlink)'], variables),
  );
  await allDelivered(server);
  await server.stop('SIGTERM');

  const calls = callsIn(log);
  const rename = calls.findIndex(({ name, args }) => name.startsWith('rename') && args.includes(`/lab/${id}"`));
  const removal = calls.findIndex(({ name, args }) => name.startsWith('unlink') && args.includes(`${dataDir}/files/`));
  const synced = (from, to) =>
    calls.slice(from, to).flatMap(({ name, args }) => (name === 'fsync' ? /<(.*)>/.exec(args)[1] : []));
  const staged = /"([^"]+)"/.exec(calls[rename].args)[1];
  const within = readdirSync(join(inbox, 'lab', id), { recursive: true }).map((path) => join(staged, path));
  expect(synced(0, calls[rename].began)).toEqual(expect.arrayContaining([...within, staged, inbox]));
  expect(synced(rename, calls[removal].began)).toContain(join(inbox, 'lab'));
});

test('a full target gets no part of a transfer, and all of it once there is room', async () => {
  const disk = await mountSmallDisk(8 * MiB);
  const ADMIN_TOKEN = 'the-token-of-the-admin';
  const server = await startServer(
    { DELIVER_TO: disk.path, DELIVER_MODE: 'move', ADMIN_TOKEN },
    { wrapper: disk.wrapper },
  );
  const inbox = `/proc/${server.pid}/root${disk.path}`;
  const admin = new Api(server.url, { authorization: `Bearer ${ADMIN_TOKEN}` });
  const errors = async () => need(200, await admin.request('GET', 'admin/notices')).notices.map(({ error }) => error);
  disk.fill(MiB);
  // One fits by its size, and runs out of room at its metadata.
  const contents = [randomData(MiB), randomData(3 * MiB)];
  const transfers = await Promise.all(contents.map((bytes) => new Api(server.url).send(bytes)));
  await eventually(
    'the failures',
    async () => (await errors()).filter((error) => /no space/i.test(error)).length === 2,
  );
  expect(readdirSync(inbox).filter((name) => !name.startsWith('.softdrop-'))).toEqual(['filler']);
  expect(await Promise.all(transfers.map(({ url }) => md5At(url)))).toEqual(contents.map(md5));

  writeFileSync(join(inbox, 'filler'), '');
  await allDelivered(server);
  expect(readdirSync(inbox).sort()).toEqual(['filler', ...transfers.map(({ id }) => id)].sort());
  expect(transfers.map(({ id }) => treeOf(join(inbox, id, 'files'))['data.bin'])).toEqual(contents.map(md5));
});
