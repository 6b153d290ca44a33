import { describe, expect, onTestFinished, test } from 'vitest';
import { clockOf, fixtureNamed, restoreFolder } from '../stored-data/fixtures.js';
import { download } from '../stored-data/visits.js';
import { storedDataSuite } from '../suites/stored-data.js';
import { Api, md5At, need } from '../support/api.js';
import { runCommand } from '../support/command.js';
import { eventually, md5, MiB, randomData } from '../support/data.js';
import { forThisTest } from '../support/engine.js';
import { startGateway } from '../support/gateway.js';
import { contentsOf, expectEnd, expectLinks, moved, newFolder, runMigrate } from '../support/migrate.js';
import { startServer } from '../support/service.js';
import { startCluster } from './support/cluster.js';
import { dumpOf, newInstallation, objectsOf, restoreCluster } from './support/stored-data.js';

const [onDisk, inCluster] = ['release-0.1.0-disk', 'release-0.1.0-cluster'].map(fixtureNamed);
const serve = (fixture, place) => startServer({ ...fixture.settings, ...place }, { env: clockOf(fixture) });
const isBlob = ({ path }) => /\/files\/[0-9a-f]{32}\b/.test(path);

/** A gateway to MinIO, and the variables that send a command through it. */
async function watchS3({ endpoint }, intercept) {
  const gateway = await forThisTest(startGateway(Number(new URL(endpoint).port), intercept));
  return { gateway, env: { AWS_ENDPOINT_URL: gateway.url } };
}

/** Starts a run, and resolves once the first request to S3 that `isDue` has been held back. */
async function runUntil(isDue, place, from, to, flags = []) {
  let release;
  const { env } = await watchS3(place, (seen, { forward }) => !release && isDue(seen) && (release = () => forward()));
  const run = runMigrate(from, to, flags, env);
  onTestFinished(() => void run.child.kill('SIGKILL'));
  await eventually('the request', () => release);
  return { run, release };
}

describe('a released data folder, moved to PostgreSQL and S3', () =>
  storedDataSuite(onDisk, async () => moved(restoreFolder(onDisk), (await newInstallation()).settings)));

describe('a released cluster, moved to a data folder', () =>
  storedDataSuite(inCluster, async () => moved((await restoreCluster(inCluster)).settings, newFolder())));

test('a released data folder goes to three nodes and back with every link unchanged', async () => {
  const [source, place, back] = [restoreFolder(onDisk), await newInstallation(), newFolder()];
  const before = contentsOf(source.DATA_DIR);
  await moved(source, place.settings);
  const cluster = await forThisTest(startCluster(place, { settings: onDisk.settings, env: clockOf(onDisk) }));
  for (const server of [cluster, ...cluster.nodes]) await expectLinks(server, onDisk);

  const [api, film] = [new Api(cluster.nodes[0].url), randomData(20 * MiB)];
  const added = `${new URL((await api.send(film)).url).pathname}?full=y`;
  const gave = await download(cluster, added);
  const unfinished = await api.open(randomData(20 * MiB, 'unfinished'));
  await unfinished.putAll([0, 1]);
  await expectEnd(runMigrate(place.settings, back), 3, /Nodes are connected/);
  await Promise.all(cluster.nodes.map((node) => node.stop('SIGTERM')));
  const counts = await place.query('select id, downloads::int from transfers order by id');
  await expectEnd(runMigrate(place.settings, source), 1, /holds another installation/);
  await expectEnd(runMigrate(place.settings, back), 0, /verifying 0 files[^]*Finished/);
  expect(contentsOf(source.DATA_DIR)).toEqual(before);

  const server = await serve(onDisk, { ...back, PORT: cluster.nodes[0].port });
  const { transfers } = need(
    200,
    await new Api(server.url, { 'softdrop-owner': onDisk.owner }).request('GET', 'transfers'),
  );
  expect(transfers).toHaveLength(onDisk.transfers.length);
  expect(counts).toEqual(expect.arrayContaining(transfers.map(({ id, downloads }) => ({ id, downloads }))));
  await expectLinks(server, onDisk);
  expect(await download(server, added)).toEqual(gave);
  await unfinished.putAll([2]);
  expect(need(200, await unfinished.merge()).md5).toBe(md5(unfinished.data));
  await expectEnd(runCommand(['check'], back), 0, /0 without a record/);
});

test('the database and the store can each change alone, and a cluster can move to another', async () => {
  const [one, two, three] = [await newInstallation(), await newInstallation(), await newInstallation()];
  const old = await serve(onDisk, restoreFolder(onDisk));
  // PostgreSQL takes neither a NUL nor a fraction of a millisecond.
  const odd = await new Api(old.url).send('odd', { fields: [['a\0', 'b\0']], options: { keepDays: 1 / 7 } });
  const path = `${new URL(odd.url).pathname}?full=y`;
  const gave = await download(old, path);
  await old.stop('SIGTERM');

  let place = { DATA_DIR: old.dataDir };
  const halves = [{ DATABASE_URL: one.databaseUrl }, { STORAGE_URL: one.storageUrl }];
  for (const next of [...halves.map((half) => ({ ...newFolder(), ...half })), two.settings, three.settings]) {
    const server = await serve(onDisk, (place = await moved(place, next)));
    await expectLinks(server, onDisk);
    expect(await download(server, path)).toEqual(gave);
    await server.stop('SIGTERM');
  }
});

test("a cluster is only read, and a host application's tables stay out of it on both sides", async () => {
  const [source, target] = [await restoreCluster(inCluster), await newInstallation()];
  await source.query('create table customers (name text)');
  await target.query("create table orders as select 'kept' as name");
  const before = dumpOf(source);
  const { gateway, env } = await watchS3(source);
  await expectEnd(runMigrate(source.settings, target.settings, [], env), 0, /Finished/);
  expect(dumpOf(source)).toBe(before);
  const toSource = gateway.seen.filter(({ path }) => path.startsWith(`/${source.bucket}`));
  expect(new Set(toSource.map(({ method }) => method))).toEqual(new Set(['GET']));
  expect(await target.query("select name, to_regclass('customers') as other from orders")).toEqual([
    { name: 'kept', other: null },
  ]);
});

test('a target that shares anything with the source or with another installation is refused', async () => {
  const [source, other, empty] = [await restoreCluster(inCluster), await newInstallation(), await newInstallation()];
  await (await startServer(other.settings)).stop('SIGTERM');
  const all = () => Promise.all([source, other, empty].flatMap((place) => [dumpOf(place), objectsOf(place)]));
  const before = await all();
  const refusals = [
    [{ DATABASE_URL: `${source.databaseUrl}?sslmode=disable` }, /database belongs to the source/],
    [{ STORAGE_URL: source.storageUrl }, /belongs to the source/],
    [{ STORAGE_URL: `${source.storageUrl}/files/new` }, /belongs to the source/],
    [{ DATABASE_URL: other.databaseUrl }, /database holds another installation/],
    [{ STORAGE_URL: other.storageUrl }, /holds another installation/],
    [{ STORAGE_URL: 's3://no-such-bucket' }, /check its name in --to-storage-url/],
  ];
  for (const [part, text] of refusals)
    await expectEnd(runMigrate(source.settings, { ...empty.settings, ...part }), 1, text);
  await expectEnd(runMigrate(empty.settings, newFolder()), 1, /holds no installation/);
  expect(await all()).toEqual(before);
});

test('a run keeps others out, and the next goes on where it was killed', async () => {
  const [old, place] = [await startServer(), await newInstallation()];
  const [source, api, film] = [{ DATA_DIR: old.dataDir }, new Api(old.url), randomData(20 * MiB)];
  const links = [await api.send(film), await api.send('small')];
  await (await api.open(randomData(3 * MiB, 'unfinished'))).putAll([1]);
  await old.stop('SIGTERM');

  const inFile = await runUntil(({ path }) => /partNumber=2/.test(path), place, source, place.settings);
  await eventually('the small file', async () => (await place.query('select id from files')).length === 1);
  await expectEnd(runMigrate(source, place.settings), 1, /target is in use/);
  await expect(old.start()).rejects.toThrow('Another Softdrop is using');
  await expect(startServer(place.settings)).rejects.toThrow('has not finished');
  inFile.run.child.kill('SIGINT');
  await expectEnd(inFile.run, 130, /Run the same command again/);
  expect(await place.unfinished()).toHaveLength(1);

  // The last look at the identity file comes when all the records are in, and not yet committed.
  let wroteChunk = false;
  const isLastLook = (seen) => (wroteChunk ||= isBlob(seen) && seen.size === MiB) && seen.path.includes('installation');
  const inRecords = await runUntil(isLastLook, place, source, place.settings);
  inRecords.run.child.kill('SIGKILL');
  await expectEnd(inRecords.run, null, /1 file \(20 MiB\); 1 already there[^]*records/);
  await expect(startServer(place.settings)).rejects.toThrow('has not finished');
  const elsewhere = { ...place.settings, DATABASE_URL: (await newInstallation()).databaseUrl };
  await expectEnd(runMigrate(source, elsewhere), 1, /begun with another database/);

  await expectEnd(runMigrate(source, place.settings), 0, /0 files \(0 bytes\); 2 already there/);
  expect(await place.stored()).toHaveLength(3);
  await startServer({ ...place.settings, PORT: old.port });
  expect(await Promise.all(links.map(({ url }) => md5At(url)))).toEqual([film, 'small'].map(md5));
});

test('a store that gives back other bytes, or refuses, ends the run', async () => {
  const [source, place] = [restoreFolder(onDisk), await newInstallation()];
  const { gateway, env } = await watchS3(place);
  const garble = (response) => async (reply) =>
    response.writeHead(reply.statusCode, reply.headers).end(Buffer.concat(await reply.toArray()).fill(7));
  gateway.intercept = (seen, { response, forward }) =>
    seen.method === 'GET' && isBlob(seen) && forward(garble(response));
  await expectEnd(runMigrate(source, place.settings, [], env), 1, /does not give back what was written: file/);

  const full = '<Error><Code>QuotaExceeded</Code><Message>The bucket is full</Message></Error>';
  gateway.intercept = (seen, { answer }) => seen.method === 'PUT' && isBlob(seen) && answer(403, {}, full);
  await expectEnd(runMigrate(source, place.settings, [], env), 1, /The bucket is full\. Once that is mended/);
  await expectLinks(await serve(onDisk, await moved(source, place.settings)), onDisk);
});

test('a node that was said to be stopped gives itself away by a change', async () => {
  const [place, target] = [await newInstallation(), newFolder()];
  const api = new Api((await startServer(place.settings)).url);
  await api.send('early');
  const { run, release } = await runUntil(isBlob, place, place.settings, target, ['--stopped']);
  await api.send('late');
  release();
  await expectEnd(run, 3, /records changed during the copy/);
  await expect(startServer(target)).rejects.toThrow('has not finished');
});
