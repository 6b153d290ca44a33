// `drop.fetch` with no server around it.
import { describe, expect, test } from 'vitest';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { openDrop, watchLog } from '../../support/mount.js';
import { rowCounts, scratchFolder, storedPaths } from '../../support/service.js';

const BASE = 'https://app.example.org/files';

const put = (drop, body, init, details) =>
  drop.fetch(new Request(`${BASE}/put/a.bin?simple=y`, { method: 'PUT', body, duplex: 'half', ...init }), details);

const linkOf = async (response) => (await response.text()).trim();

/** A body of `pieces` times 64 KiB, made as it is read. With `Infinity` it never ends. */
function bodyOnDemand(pieces) {
  const source = { taken: 0 };
  source.stream = new ReadableStream(
    { pull: (controller) => (source.taken++ < pieces ? controller.enqueue(randomData(MiB / 16)) : controller.close()) },
    { highWaterMark: 0 },
  );
  return source;
}

/** A body that gives `bytes` and then waits, with its controller. */
function heldBody(bytes) {
  const held = {};
  held.stream = new ReadableStream({ start: (controller) => (held.controller = controller).enqueue(bytes) });
  return held;
}

/** Many requests pass in this time, so whatever could run ahead has done so. */
async function letOthersRun(drop) {
  for (let n = 0; n < 50; n++) await (await drop.fetch(new Request(`${BASE}/healthz`))).text();
}

test("links have the request's origin, and the host's own second argument does no harm", async () => {
  const drop = await openDrop();
  const link = await linkOf(await put(drop, 'text', {}, { params: Promise.resolve({}) }));
  expect(link).toMatch(`${BASE}/d/`);
  const response = await drop.fetch(new Request(link));
  expect([...response.headers.keys()]).not.toContain('connection');
  expect(await response.text()).toBe('text');
});

test("the visitor's address counts where the host gives it", async () => {
  const drop = await openDrop({ insideNetworks: '10.0.0.0/8', outsideUploadsInsideOnly: true });
  const link = await linkOf(await put(drop, 'text'));
  const statusFrom = async (address, headers) => (await drop.fetch(new Request(link, { headers }), { address })).status;
  expect(await statusFrom('10.1.2.3')).toBe(200);
  expect(await statusFrom('192.0.2.1')).toBe(403);
  expect(await statusFrom(undefined, { 'x-forwarded-for': '10.1.2.3' })).toBe(403);
});

describe('streaming', () => {
  test('a body is taken only as fast as the service reads it', async () => {
    let admit;
    const drop = await openDrop({ authorize: () => new Promise((resolve) => (admit = () => resolve({}))) });
    const source = bodyOnDemand(256);
    const answer = put(drop, source.stream);
    await letOthersRun(drop);
    expect(source.taken).toBeLessThan(8);
    admit();
    const response = await drop.fetch(new Request(await linkOf(await answer)));
    expect((await response.arrayBuffer()).byteLength).toBe(16 * MiB);
  });

  test('a download is read only as fast as the host takes it, and ends when that cancels', async () => {
    const drop = await openDrop();
    const data = randomData(24 * MiB);
    const link = await linkOf(await put(drop, data));
    const reader = (await drop.fetch(new Request(link))).body.getReader();
    await reader.read();
    await letOthersRun(drop);
    // Had the service read ahead, the rest would still come from memory.
    await drop.close();
    let received = 0;
    await expect(async () => {
      for (let next; !(next = await reader.read()).done;) received += next.value.length;
    }).rejects.toThrow();
    expect(received).toBeLessThan(4 * MiB);
  });

  test('a cancelled download can be resumed, and a finished one uses up its link', async () => {
    const drop = await openDrop();
    const data = randomData(8 * MiB);
    const sent = await drop.fetch(
      new Request(`${BASE}/put/a.bin?_soft_max_downloads=1`, { method: 'PUT', body: data }),
    );
    const link = `${await linkOf(sent)}?simple=y&download=y`;
    const ticket = new URL((await drop.fetch(new Request(link))).headers.get('location'), link);
    const reader = (await drop.fetch(new Request(ticket))).body.getReader();
    const { value: start } = await reader.read();
    await reader.cancel();
    const rest = await drop.fetch(new Request(ticket, { headers: { range: `bytes=${start.length}-` } }));
    expect(md5(Buffer.concat([start, Buffer.from(await rest.arrayBuffer())]))).toBe(md5(data));
    expect((await drop.fetch(new Request(link))).status).toBe(410);
  });

  test('a refused body is not read to its end', async () => {
    const drop = await openDrop({ maxFileSize: '1MiB' });
    const source = bodyOnDemand(Infinity);
    expect((await (await put(drop, source.stream)).json()).code).toBe('file_too_large');
    await eventually('the body to be let go', () => !source.stream.locked);
  });

  test('a body that stalls is refused', async () => {
    const drop = await openDrop({ stallSeconds: 0.2 });
    expect((await put(drop, heldBody(randomData(10)).stream)).status).toBe(408);
  });
});

describe('no link is made of a body that', () => {
  test.each([
    ['is aborted', ({ abort }) => abort.abort()],
    ['fails', ({ held }) => held.controller.error(new Error('cut'))],
    ['ends before its Content-Length', ({ held }) => held.controller.close(), 3 * MiB],
    ['runs past its Content-Length', ({ held }) => held.controller.enqueue(randomData(2 * MiB)), 3 * MiB],
  ])('%s', async (_name, spoil, length) => {
    const dataDir = scratchFolder();
    const drop = await openDrop({ dataDir });
    const [held, abort] = [heldBody(randomData(2 * MiB)), new AbortController()];
    const answer = put(drop, held.stream, { signal: abort.signal, headers: length && { 'content-length': length } });
    await eventually('the file to begin', () => storedPaths(dataDir).length > 0);
    spoil({ held, abort });
    expect((await answer).ok).toBe(false);
    await eventually('the file to go', () => storedPaths(dataDir).length === 0);
    expect(rowCounts(dataDir).transfers).toBeUndefined();
  });

  test('the host has dropped', async () => {
    const log = watchLog();
    const response = await put(await openDrop(), null, { headers: { 'content-length': '100' } });
    expect(response.status).toBe(500);
    expect(log.join('')).toContain("reads the request's body (no Content-Type)");
  });
});
