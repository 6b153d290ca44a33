// The downloader as the pages use it: in order, and with bounded memory. `softdrop get` has its own tests.
import { gzipSync } from 'node:zlib';
import { buffer } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { entriesIn } from '../../../client/engine/receiving/folder/tree.js';
import { LinkReader } from '../../../client/engine/receiving/link-reader.js';
import { OrderedBytes } from '../../../client/engine/receiving/ordered-bytes.js';
import { neverAborted } from '../../../client/engine/transport/request.js';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { batchOf, forThisTest } from '../../support/engine.js';
import { startGateway } from '../../support/gateway.js';
import { hostServer } from '../../support/server-host.js';

const small = Array.from({ length: 1001 }, (_, number) => [`é/${number}.txt`, `File ${number}`]);
const files = { 'a.bin': randomData(17 * MiB), ...Object.fromEntries(small) };

let server, path;
beforeAll(async () => {
  server = await hostServer();
});
afterAll(() => server.close());

async function linkThrough(intercept) {
  path ??= new URL((await batchOf(server.url, files).submit()).url).pathname;
  const gateway = await forThisTest(startGateway(server.port, intercept));
  return { gateway, link: new LinkReader(new URL(path, gateway.url), false) };
}

const changing =
  (change) =>
  (_, { forward, response }) =>
    forward((reply) => change(reply, response));

test.each([
  ['changes nothing', undefined],
  ['drops Range', ({ headers }) => void delete headers.range],
  [
    'drops the ETag',
    changing((reply, response) => {
      delete reply.headers.etag;
      reply.pipe(response.writeHead(reply.statusCode, reply.headers));
    }),
  ],
  [
    'compresses whole answers',
    changing(async (reply, response) => {
      if (reply.statusCode !== 200) return reply.pipe(response.writeHead(reply.statusCode, reply.headers));
      const body = gzipSync(await buffer(reply), { level: 0 });
      response
        .writeHead(200, { ...reply.headers, 'content-encoding': 'gzip', 'content-length': body.length })
        .end(body);
    }),
  ],
])('the listed files are found in ranges of the zip, behind a proxy that %s', async (_, intercept) => {
  const { link } = await linkThrough(intercept);
  const entries = entriesIn(await link.list({ signal: neverAborted() }));
  expect(entries.map((entry) => entry.path)).toEqual(Object.keys(files));
  for (const chosen of [
    [entries[0], entries[500]],
    [entries[7], entries.at(-1)],
  ]) {
    const reading = link.all().open(
      chosen.map(({ start, data }) => [start, data[1]]),
      {},
    );
    for (const entry of chosen) expect(md5(await buffer(reading.read(entry.data)))).toBe(md5(files[entry.path]));
    reading.close();
  }
});

test('ranges arrive side by side, and are read in order', async () => {
  const asked = (start) => gateway.seen.some(({ headers }) => headers.range?.startsWith(`bytes=${start}-`));
  const { link, gateway } = await linkThrough(
    ({ headers }, { forward }) =>
      headers.range?.startsWith(`bytes=${8 * MiB}-`) &&
      eventually('the third range', () => asked(16 * MiB)).then(() => forward()),
  );
  expect(md5(await buffer(link.entry(0).stream({})))).toBe(md5(files['a.bin']));
  expect(gateway.seen).toHaveLength(3);
});

test('no range begins more than 64 MiB ahead of the reader', async () => {
  const bytes = new OrderedBytes([[0, Infinity]], {});
  const begun = [];
  for (const mib of [64, 65, 66]) void bytes.roomAt(mib * MiB, neverAborted()).then(() => begun.push(mib));
  await bytes.writing((write) => write(new Uint8Array(2 * MiB), 0));
  await new Promise(setImmediate);
  expect(begun).toEqual([64]);
  await buffer(bytes.read([0, MiB]));
  await new Promise(setImmediate);
  expect([begun, bytes.missing(3 * MiB)]).toEqual([[64, 65], [[2 * MiB, 3 * MiB]]]);
});
