// Stores that differ from Amazon's, played by a proxy in front of MinIO that enforces each one's rule.
import { expect, onTestFinished, test } from 'vitest';
import { startS3 } from '../../server/store/s3-start.js';
import { inPieces, md5In, segmentsOf } from '../suites/store.js';
import { md5, MiB, randomData } from '../support/data.js';
import { forThisTest } from '../support/engine.js';
import { startGateway } from '../support/gateway.js';
import { clientConfig } from './support/minio.js';
import { newPlace } from './support/place.js';
import { operationOf } from './support/s3-requests.js';

const problem = (code, message = code) => `<Error><Code>${code}</Code><Message>${message}</Message></Error>`;

const refusing =
  (operation, status, code) =>
  (seen, { answer }) =>
    operationOf(seen) === operation && answer(status, {}, problem(code));

async function lookalike(intercept) {
  const place = await newPlace();
  const proxy = await forThisTest(startGateway(Number(new URL(place.endpoint).port), intercept));
  async function start(client = clientConfig(proxy.url)) {
    const store = await startS3(place.storageUrl, { client });
    onTestFinished(() => store.close());
    proxy.seen.length = 0;
    return store;
  }
  return {
    place,
    proxy,
    start,
    count: (operation) => proxy.seen.filter((seen) => operationOf(seen) === operation).length,
  };
}

async function expectJoin(store, sizes, { lengthKnown = true } = {}) {
  const data = randomData(sizes.reduce((sum, size) => sum + size));
  await store.join('whole', segmentsOf(store, data, sizes), lengthKnown ? data.length : undefined);
  expect(await md5In(store, 'whole', data.length + 1)).toBe(md5(data));
}

test.each([
  ['a resumed tus upload', [8 * MiB, 3 * MiB, 8 * MiB, 5 * MiB, 8 * MiB, 1], true, 2],
  ['pieces of 10 MiB', [10 * MiB, 10 * MiB, 6 * MiB], true, 3],
  ['pieces of 5,000,000 bytes', [5e6, 5e6, 5e6, 5e6], true, 0],
  ['a last piece that is the longest', [6 * MiB, 6 * MiB, 9 * MiB], true, 2],
  ['an unknown length', [8 * MiB, 10 * MiB, 8 * MiB, 9 * MiB], false, 0],
])('as R2 demands, parts have one size and the last is no longer, with %s', async (_, sizes, lengthKnown, copies) => {
  const { place, proxy, start, count } = await lookalike();
  const store = await start();
  let parts;
  proxy.intercept = (seen, { forward }) => {
    if (operationOf(seen) !== 'CompleteMultipartUpload') return false;
    const UploadId = new URL(seen.path, proxy.url).searchParams.get('uploadId');
    const upload = { Bucket: place.bucket, Key: `${place.prefix}/files/whole`, UploadId };
    return place.s3(async (s3) => {
      parts = (await s3.listParts(upload)).Parts.map(({ Size }) => Size);
      forward();
    });
  };
  await expectJoin(store, sizes, { lengthKnown });
  expect(new Set(parts.slice(0, -1)).size).toBe(1);
  expect(parts.at(-1)).toBeLessThanOrEqual(parts[0]);
  expect(count('UploadPartCopy')).toBe(copies);
});

test.each([
  ['refuses', refusing('UploadPartCopy', 501, 'NotImplemented')],
  ['ignores', (seen, { answer }) => operationOf(seen) === 'UploadPartCopy' && answer(200, { etag: `"${md5('')}"` })],
])('a store that %s UploadPartCopy is sent the parts', async (_, intercept) => {
  const { place, start, count } = await lookalike(intercept);
  const store = await start();
  expect(await place.stored()).toEqual([]);
  await expectJoin(store, [8 * MiB, 8 * MiB]);
  expect([count('UploadPartCopy'), count('UploadPart')]).toEqual([0, 2]);
});

test('a store without DeleteObjects is asked for each object', async () => {
  const { place, start, count } = await lookalike(refusing('DeleteObjects', 400, 'NotImplemented'));
  const store = await start();
  for (const key of ['a', 'b']) await store.write(key, [Buffer.from(key)]);
  await store.remove(['a', 'b', 'absent']);
  expect([await place.stored(), count('DeleteObjects'), count('DeleteObject')]).toEqual([[], 0, 3]);
});

test.each(['CreateMultipartUpload', 'UploadPart', 'CompleteMultipartUpload'])(
  'a store that refuses %s stops the start, which leaves nothing in it',
  async (operation) => {
    const { place, start } = await lookalike(refusing(operation, 405, 'MethodNotAllowed'));
    await expect(start()).rejects.toThrow(/MethodNotAllowed.*multipart uploads/);
    expect(await place.stored()).toEqual([]);
  },
);

test('a refusal that no retry can change is a failure, and not an outage to wait out', async () => {
  const { proxy, start } = await lookalike();
  const store = await start();
  for (const [status, fault, code] of [
    [400, 'InvalidPart', 'internal_error'],
    [403, 'AccessDenied', 'internal_error'],
    [400, 'BadDigest', 'unavailable'],
    [429, 'TooManyRequests', 'unavailable'],
  ]) {
    proxy.intercept = refusing('PutObject', status, fault);
    await expect(store.write('key', inPieces(randomData(9)))).rejects.toMatchObject({ code, cause: { name: fault } });
  }
});

test('a store that refuses path-style addresses gets the bucket in the host', async () => {
  const { place, proxy, start } = await lookalike(
    ({ headers }, { answer }) =>
      headers.host.startsWith('s3.localhost') &&
      answer(403, {}, problem('SecondLevelDomainForbidden', 'Please use virtual hosted style to access.')),
  );
  // Not every resolver knows that names under localhost are loopback.
  const lookup = (_host, { all }, done) => done(null, all ? [{ address: '127.0.0.1', family: 4 }] : '127.0.0.1', 4);
  const store = await start({
    ...clientConfig(`http://s3.localhost:${proxy.port}`),
    requestHandler: { httpAgent: { lookup } },
  });
  await expectJoin(store, [8 * MiB, 8 * MiB]);
  expect(new Set(proxy.seen.map(({ headers }) => headers.host))).toEqual(
    new Set([`${place.bucket}.s3.localhost:${proxy.port}`]),
  );
});
