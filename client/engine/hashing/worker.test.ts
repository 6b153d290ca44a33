import { runInNewContext } from 'node:vm';
import { crc32 } from 'node:zlib';
import { expect, test } from 'vitest';
import { md5, MiB, randomData } from '../../../test/support/data.js';
import { WORKER_SOURCE } from './worker-source.js';

/** Runs the built script with the globals that a worker has. */
function startWorker(globals = {}) {
  const results = [];
  const scope = { AbortController, onmessage: null, postMessage: (result) => results.push(result), ...globals };
  runInNewContext(WORKER_SOURCE, scope);
  return { results, post: (...data) => scope.onmessage({ data }) };
}

test('jobs that overlap, or follow a stopped one, get the right digests', async () => {
  const { results, post } = startWorker();
  const contents = [9 * MiB + 1, 16_385, 0].map((size) => randomData(size, size));
  const stopped = post('stopped', [[new Uint8Array(5), new Blob([contents[0]])]], MiB);
  await post('stopped');
  await stopped;
  await Promise.all(contents.map((bytes, id) => post(id, [[new Blob([bytes])]], 8 * MiB)));
  expect(results.filter((result) => 'bytes' in result).map(({ id }) => id)).toEqual([0]);
  expect(Object.fromEntries(results.filter((result) => 'length' in result))).toEqual({
    stopped: undefined,
    0: [
      {
        md5: md5(contents[0]),
        crc32: [contents[0].subarray(0, 8 * MiB), contents[0].subarray(8 * MiB)].map((chunk) => crc32(chunk)),
      },
    ],
    1: [{ md5: md5(contents[1]), crc32: [crc32(contents[1])] }],
    2: [{ md5: md5(''), crc32: [] }],
  });
});

test('it says so when there is no WebAssembly', async () => {
  const { results, post } = startWorker({ WebAssembly: undefined });
  await post(1, [], MiB);
  expect(results).toEqual([null]);
});
