import { runInNewContext } from 'node:vm';
import { crc32 } from 'node:zlib';
import { expect, test } from 'vitest';
import { md5, MiB, randomData } from '../../../test/support/data.js';
import { WORKER_SOURCE } from './worker-source.js';

/** Runs the built script with the globals that a worker has. */
function startWorker(globals = {}) {
  const results = [];
  const scope = {
    AbortController,
    TextEncoder,
    onmessage: null,
    postMessage: (result) => results.push(result),
    ...globals,
  };
  runInNewContext(WORKER_SOURCE, scope);
  return { results, post: (data) => scope.onmessage({ data }) };
}

test('hashes that overlap, or follow a stopped one, get the right digests', async () => {
  const { results, post } = startWorker();
  const contents = [9 * MiB + 1, 16_385, 0].map((size) => randomData(size, size));
  const hash = (id, parts) => post({ type: 'hash', id, inputs: [parts], chunkSize: 8 * MiB });
  const stopped = hash(9, [new Uint8Array(5), new Blob([contents[0]])]);
  await post({ type: 'stop', id: 9 });
  await stopped;
  await Promise.all(contents.map((bytes, id) => hash(id, [new Blob([bytes])])));

  const idsOf = (type) => results.filter((result) => result.type === type).map(({ id }) => id);
  expect([idsOf('progress'), idsOf('failed')]).toEqual([[0], [9]]);
  const digestsOf = (id) => results.find((result) => result.id === id && result.type === 'done').digests;
  const chunks = [contents[0].subarray(0, 8 * MiB), contents[0].subarray(8 * MiB)];
  expect([0, 1, 2].map(digestsOf)).toEqual([
    [{ md5: md5(contents[0]), crc32: chunks.map((chunk) => crc32(chunk)) }],
    [{ md5: md5(contents[1]), crc32: [crc32(contents[1])] }],
    [{ md5: md5(''), crc32: [] }],
  ]);
});

test('it says so when there is no WebAssembly', async () => {
  const { results, post } = startWorker({ WebAssembly: undefined });
  await post({ type: 'hash', id: 1, inputs: [], chunkSize: MiB });
  expect(results).toEqual([{ type: 'unusable' }]);
});

test('a stream that has no BYOB reader, as in WebKit, is cancelled, and the file is read in slices', async () => {
  const bytes = randomData(9 * MiB);
  const blob = new Blob([bytes]);
  let cancels = 0;
  blob.stream = () => new ReadableStream({ cancel: () => void cancels++ });
  const { results, post } = startWorker();
  await post({ type: 'hash', id: 1, inputs: [[blob]], chunkSize: 16 * MiB });
  expect(cancels).toBe(1);
  expect(results.at(-1).digests).toEqual([{ md5: md5(bytes), crc32: [crc32(bytes)] }]);
});
