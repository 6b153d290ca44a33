import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Api, call, need } from '../support/api.js';
import { laterBy } from '../support/clock.js';
import { eventually, md5, MiB, randomData } from '../support/data.js';
import { sendPaths, treeOf } from '../support/delivered.js';
import { startRelay } from '../support/relay.js';
import { scratchFolder, startServer, startService } from '../support/service.js';
import { objectsUnder } from './support/delivered.js';
import { newPlace } from './support/place.js';

const MINUTE_MS = 60_000;
const allDone = (place) => eventually('the deliveries', async () => !(await place.rowCounts()).outbox, 60_000);
const filesOf = (tree) => Object.fromEntries(Object.entries(tree).filter(([key]) => key.includes('files/')));

test('a bucket gets real names, dates and empty folders, and metadata.xml last', async () => {
  const place = await newPlace();
  const { bucket: Bucket, databaseUrl, storageUrl } = place;
  const deliverTo = `s3://${Bucket}/in box+ü`;
  const { url } = await startService({ databaseUrl, storageUrl, deliverTo, deliverMode: 'move' });
  const paths = ['scan 14:05:30.csv', 'A+%20#?.fcs', 'a+%20#?.fcs', '../up', 'up/b', `${'deep/'.repeat(250)}c`];
  const sent = await sendPaths(new Api(url), paths, { modifiedAt: '2024-02-03T04:05:06.5Z', folders: ['empty'] });
  await allDone(place);

  const Prefix = `in box+ü/${sent.id}/`;
  const placed = [...paths.slice(0, 3), 'up', 'up (2)/b', 'long paths/c'];
  const files = Object.fromEntries(placed.map((path, position) => [path, md5(paths[position])]));
  expect(await objectsUnder(place, `${Prefix}files/`)).toEqual({ ...files, 'empty/': null });
  const head = await place.s3((s3) => s3.headObject({ Bucket, Key: `${Prefix}files/${paths[0]}` }));
  expect(head).toMatchObject({ ContentType: 'text/csv', Metadata: { mtime: '1706933106.5' } });
  const { Contents } = await place.s3((s3) => s3.listObjectsV2({ Bucket, Prefix }));
  const latest = Math.max(...Contents.map(({ LastModified }) => LastModified));
  expect(Number(Contents.find(({ Key }) => Key === `${Prefix}metadata.xml`).LastModified)).toBe(latest);
  expect([need(410, await call(sent.url)).reason, await place.stored()]).toEqual(['delivered', []]);
});

test.each(['bucket', 'folder'])('three nodes give each transfer its own place in a %s', async (kind) => {
  const place = await newPlace();
  const { bucket: Bucket, databaseUrl, storageUrl } = place;
  const deliverTo = kind === 'bucket' ? `s3://${Bucket}/inbox` : scratchFolder();
  const settings = { databaseUrl, storageUrl, deliverTo, deliverPath: 'lab/same' };
  const urls = (await Promise.all([1, 2, 3].map(() => startService(settings)))).map(({ url }) => url);
  const texts = Array.from({ length: 12 }, (_, number) => `Transfer ${number}`);
  await Promise.all(texts.map((text, number) => new Api(urls[number % 3]).send(text)));
  await allDone(place);
  const tree = kind === 'bucket' ? await objectsUnder(place, 'inbox/') : treeOf(deliverTo);
  expect(Object.values(filesOf(tree)).sort()).toEqual(texts.map(md5).sort());
  expect(Object.keys(tree)).toHaveLength(3 * texts.length);
});

test('a missing bucket is waited for, and what it holds is never replaced', async () => {
  const place = await newPlace();
  const [Bucket, adminToken] = [`${place.bucket}-later`, 'the-token-of-the-admin'];
  const { url } = await startService({
    databaseUrl: place.databaseUrl,
    deliverTo: `s3://${Bucket}`,
    deliverPath: '{field:to}',
    adminToken,
  });
  const [api, admin] = [new Api(url), new Api(url, { authorization: `Bearer ${adminToken}` })];
  await api.send('first', { fields: [['to', 'S17']] });
  const { error } = await eventually(
    'the failure',
    async () => (await admin.request('GET', 'admin/notices')).json.notices[0],
  );
  expect(error).toContain('Create the bucket, or check its name in SOFTDROP_DELIVER_TO.');
  await place.s3((s3) => s3.createBucket({ Bucket }));
  await allDone(place);
  const { id } = await api.send('second', { fields: [['to', 'S17']] });
  await allDone(place);
  expect(filesOf(await objectsUnder({ ...place, bucket: Bucket }, ''))).toEqual({
    'S17/files/data.bin': md5('first'),
    [`S17-${id.slice(0, 8)}/files/data.bin`]: md5('second'),
  });
});

/** A node on its own disk whose delivery of a large file to the bucket hangs in the middle. */
async function startHeldDelivery() {
  const place = await newPlace();
  const relay = await startRelay(Number(new URL(place.endpoint).port), { holdAt: 9 * MiB });
  onTestFinished(relay.close);
  const env = { AWS_ENDPOINT_URL: relay.url };
  const settings = { DATABASE_URL: place.databaseUrl, DELIVER_TO: `s3://${place.bucket}/inbox`, DELIVER_MODE: 'move' };
  const node = await startServer(settings, { env });
  const files = [
    ['small', 'text'],
    ['large', randomData(20 * MiB)],
  ];
  const api = new Api(node.url);
  const transfer = need(201, await api.order(files));
  const isHalfWay = async () =>
    (await place.unfinished()).length > 0 && `${transfer.id}/files/small` in (await objectsUnder(place, 'inbox/'));
  await eventually('the first objects', isHalfWay);
  return { place, node, api, env, files, transfer, relay };
}

test('a node that is killed half way leaves no metadata.xml, and the next attempt no parts', async () => {
  const { place, node, env, files, transfer } = await startHeldDelivery();
  await node.stop('SIGKILL');
  expect(Object.keys(await objectsUnder(place, `inbox/${transfer.id}/`))).toEqual(['files/small']);
  Object.assign(env, laterBy(MINUTE_MS), { AWS_ENDPOINT_URL: place.endpoint });
  await node.start();
  await allDone(place);
  const tree = await objectsUnder(place, `inbox/${transfer.id}/`);
  expect(filesOf(tree)).toEqual(Object.fromEntries(files.map(([name, bytes]) => [`files/${name}`, md5(bytes)])));
  expect([Object.keys(tree).length, await place.unfinished()]).toEqual([4, []]);
});

test('a transfer that is deleted half way leaves no object in the bucket', async () => {
  const { place, transfer, relay } = await startHeldDelivery();
  need(204, await call(transfer.deleteUrl, { method: 'DELETE' }));
  relay.setDown(true);
  await eventually('the failure', async () => (await place.query('select "lastError" from outbox'))[0].lastError);
  relay.setDown(false);
  await allDone(place);
  expect(await objectsUnder(place, 'inbox/')).toEqual({});
});

test('nor does one whose files can still be read to their end', async () => {
  const { place, api, files, transfer, relay } = await startHeldDelivery();
  const twin = need(201, await api.order(files));
  need(204, await call(transfer.deleteUrl, { method: 'DELETE' }));
  relay.release();
  await allDone(place);
  const folders = Object.keys(await objectsUnder(place, 'inbox/')).map((key) => key.split('/')[0]);
  expect(new Set(folders)).toEqual(new Set([twin.id]));
});

test('a node that freezes while it writes a folder loses it to another, and leaves no second copy', async () => {
  const place = await newPlace();
  const relay = await startRelay(Number(new URL(place.endpoint).port), { downMbit: 100 });
  onTestFinished(relay.close);
  const inbox = scratchFolder();
  const settings = { DATABASE_URL: place.databaseUrl, STORAGE_URL: place.storageUrl, DELIVER_TO: inbox };
  const frozen = await startServer(settings, { env: { AWS_ENDPOINT_URL: relay.url } });
  const bytes = randomData(10 * MiB);
  const { id } = await new Api(frozen.url).send(bytes);
  await eventually('the hidden folder', () => readdirSync(inbox).length > 0);
  process.kill(frozen.pid, 'SIGSTOP');
  await startServer(settings, { env: laterBy(MINUTE_MS) });
  await allDone(place);
  process.kill(frozen.pid, 'SIGCONT');
  await frozen.stop('SIGTERM');
  expect([readdirSync(inbox), treeOf(join(inbox, id, 'files'))]).toEqual([[id], { 'data.bin': md5(bytes) }]);
});
