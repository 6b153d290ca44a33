// What only the S3 store does, seen and disturbed through a proxy in front of MinIO.
import { expect, test } from 'vitest';
import { storedZip } from '../../server/archive/stored-zip.js';
import { openEndedPartSize, partSizeFor } from '../../server/store/s3-writer.js';
import { collect } from '../../server/support/bytes.js';
import { inPieces, md5In, segmentsOf } from '../suites/store.js';
import { eventually, md5, MiB, randomData, sleep } from '../support/data.js';
import { forThisTest } from '../support/engine.js';
import { startGateway } from '../support/gateway.js';
import { startRelay } from '../support/relay.js';
import { openStore } from './support/open.js';
import { newPlace } from './support/place.js';
import { operationOf } from './support/s3-requests.js';

const problem = (code) => `<Error><Code>${code}</Code><Message>From the test.</Message></Error>`;

async function behind(startProxy, options) {
  const place = await newPlace();
  const proxy = await forThisTest(startProxy(Number(new URL(place.endpoint).port)));
  const calls = (operation) => proxy.seen.filter((seen) => operationOf(seen) === operation);
  return { place, proxy, calls, store: openStore(place, { endpoint: proxy.url, ...options }) };
}

test('large chunks are copied inside S3, and the result is one ordinary object', async () => {
  const { place, store, calls } = await behind(startGateway);
  const data = randomData(10 * MiB + 3);
  await store.join('whole', segmentsOf(store, data, [5 * MiB, 5 * MiB, 3]), data.length);
  expect([calls('UploadPartCopy').length, calls('UploadPart').map(({ size }) => size)]).toEqual([2, [3]]);
  const object = { Bucket: place.bucket, Key: `${place.prefix}/files/whole` };
  expect(md5(await place.s3(async (s3) => collect((await s3.getObject(object)).Body)))).toBe(md5(data));
});

test("part sizes keep any file within S3's 10,000 parts of 5 MiB to 5 GiB", () => {
  const sizes = Array.from({ length: 10_000 }, (_, count) => openEndedPartSize(count));
  expect([sizes[0], sizes.at(-1)]).toEqual([16 * MiB, 5120 * MiB]);
  expect(sizes.filter((size) => size === sizes[0]).length * sizes[0]).toBeGreaterThan(100 * 2 ** 30);
  expect(sizes.reduce((sum, size) => sum + size)).toBeGreaterThan(5 * 2 ** 40);
  for (const total of [1, 100 * 2 ** 30 + 1, 5 * 2 ** 40]) {
    for (const segmentSize of [1, 8 * MiB, 6 * 2 ** 30]) {
      expect(partSizeFor(total, segmentSize)).toBeGreaterThanOrEqual(Math.max(5 * MiB, total / 10_000));
      expect(partSizeFor(total, segmentSize)).toBeLessThanOrEqual(5120 * MiB);
    }
  }
});

test.each([
  ['memory', undefined],
  ['a temporary file', MiB],
])('every request is repeated when throttled, with its body from %s', async (_, memoryBytes) => {
  const { proxy, store, calls } = await behind(startGateway, { memoryBytes });
  proxy.intercept = (seen, { answer }) =>
    seen.headers['amz-sdk-request'].startsWith('attempt=1') && answer(503, {}, problem('SlowDown'));
  const data = randomData(17 * MiB);
  await store.write('key', inPieces(data));
  expect(await md5In(store, 'key', data.length)).toBe(md5(data));
  expect(calls('UploadPart')).toHaveLength(4);
});

test('a completion is repeated after an error inside a 200, and is not lost with its answer', async () => {
  const { proxy, store, calls } = await behind(startGateway);
  proxy.intercept = (seen, { answer, forward, response }) => {
    const count = operationOf(seen) === 'CompleteMultipartUpload' && calls('CompleteMultipartUpload').length;
    if (count === 1) return answer(200, {}, problem('InternalError'));
    return count === 2 && forward((reply) => reply.resume().on('end', () => response.destroy()));
  };
  const data = randomData(17 * MiB);
  await store.write('key', [data]);
  expect(calls('CompleteMultipartUpload')).toHaveLength(3);
  expect(await md5In(store, 'key', data.length)).toBe(md5(data));
});

test('a body that changes on its way to S3 is not stored', async () => {
  const { place, proxy, store } = await behind(startRelay);
  proxy.flipAt(100_000);
  await expect(store.write('key', [randomData(MiB)])).rejects.toMatchObject({ code: 'unavailable' });
  expect(await place.stored()).toEqual([]);
});

test('a read goes on where it was cut, or where it timed out under a slow reader', async () => {
  const { proxy, store } = await behind(startRelay, { patienceMs: 1500 });
  const data = randomData(32 * MiB);
  await store.write('key', [data]);
  const [pieces, before] = [[], proxy.received];
  const mishaps = [() => proxy.cut(), () => sleep(2500)];
  let length = 0;
  for await (const piece of store.read('key', 0, data.length)) {
    pieces.push(piece);
    if ((length += piece.length) > (2 - mishaps.length) * 12 * MiB) await mishaps.shift()?.();
  }
  expect(md5(Buffer.concat(pieces))).toBe(md5(data));
  expect(proxy.received - before).toBeLessThan(2 * data.length);
});

test('a silent S3 is given up after two attempts, and clearing up does not wait again', async () => {
  const { proxy, store } = await behind(startGateway, { patienceMs: 1000 });
  proxy.intercept = () => true;
  await expect(store.write('key', [Buffer.from('x')])).rejects.toMatchObject({ code: 'unavailable' });
  await expect(store.remove(['key'])).rejects.toMatchObject({ code: 'unavailable' });
  expect(proxy.seen.map(operationOf)).toEqual(['PutObject', 'PutObject']);
  proxy.intercept = undefined;
  await eventually('S3 to be used again', () =>
    store.ping().then(
      () => true,
      () => false,
    ),
  );
});

test('an orphan has all its multipart uploads aborted, page after page, and its neighbour none', async () => {
  const { place, proxy, store } = await behind(startGateway);
  const keys = ['key', 'key', 'key2'].map((key) => `${place.prefix}/files/${key}`);
  for (const Key of keys) await place.s3((s3) => s3.createMultipartUpload({ Bucket: place.bucket, Key }));
  // MinIO has no page as short as this.
  proxy.intercept = (seen, { forward, response }) =>
    operationOf(seen) === 'ListMultipartUploads' &&
    forward(async (reply) => {
      const page = String(await collect(reply));
      response.end(page.replace(/(<IsTruncated>)false(.*?<\/Upload>)<Upload>.*<\/Upload>/, '$1true$2'));
    });
  await store.remove(['key'], { orphaned: true });
  expect(proxy.seen.map(operationOf).filter((name) => name === 'ListMultipartUploads')).toHaveLength(2);
  expect(await place.unfinished()).toEqual([keys[2]]);
});

test('an object that S3 will not delete is a failure, although the answer is a 200', async () => {
  const { proxy, store } = await behind(startGateway);
  proxy.intercept = (_, { answer }) => answer(200, {}, `<DeleteResult>${problem('AccessDenied')}</DeleteResult>`);
  await expect(store.remove(['key'])).rejects.toMatchObject({ code: 'unavailable', cause: { name: 'AccessDenied' } });
});

test('a zip asks for its small files side by side, over few connections', async () => {
  const { proxy, store } = await behind(startRelay);
  await store.write('key', [Buffer.from('abc')]);
  let [open, most] = [0, 0];
  async function* read(start, end) {
    most = Math.max(most, ++open);
    // A reader that knows the length stops at the last byte.
    for await (const piece of store.read('key', start, end)) {
      yield piece;
      break;
    }
    open--;
  }
  const zip = storedZip(
    Array.from({ length: 100 }, (_, n) => ({ path: `${n}`, size: 3, crc32: 0, read })),
    0,
  );
  expect(await collect(zip.read(0, zip.size))).toHaveLength(zip.size);
  expect(most).toBeGreaterThan(10);
  expect(proxy.opened).toBeLessThan(25);
});
