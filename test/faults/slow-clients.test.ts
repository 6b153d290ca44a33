import { once } from 'node:events';
import { readdirSync, readlinkSync, statSync } from 'node:fs';
import { connect } from 'node:net';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Api, call, need } from '../support/api.js';
import { eventually, MiB, randomData, sleep } from '../support/data.js';
import { startServer, startService, storedPaths } from '../support/service.js';
import { formMessage } from './ways/whole.js';

const DATA = randomData(400_000);

afterEach(() => vi.useRealTimers());

/** `heard` is all that the server says before it closes the connection. */
function dial(port, text) {
  const socket = connect(port, '127.0.0.1').on('error', () => undefined);
  onTestFinished(() => void socket.destroy());
  socket.write(text);
  return {
    socket,
    heard: () =>
      new Promise((resolve) => {
        let said = '';
        socket.on('data', (piece) => (said += piece)).on('close', () => resolve(said));
      }),
  };
}

function headOf({ method = 'POST', path, headers, body }) {
  const all = { host: 'localhost', connection: 'close', 'content-length': body.length, ...headers };
  return [`${method} ${path} HTTP/1.1`, ...Object.entries(all).map((pair) => pair.join(': ')), '', ''].join('\r\n');
}

function trickle(socket, text = 'a') {
  // A write to a connection that the server has closed would lose the answer, so what has arrived is read first.
  const timer = setInterval(() => setImmediate(() => socket.bytesRead > 0 || socket.write(text)), 20);
  socket.on('close', () => clearInterval(timer));
}

/** For each way in, the request that carries `DATA`. */
const REQUESTS = {
  async chunks(api) {
    return { method: 'PUT', path: '/api/v1/chunks', headers: (await api.open(DATA)).headers(0), body: DATA };
  },
  put: () => ({ method: 'PUT', path: '/put/a.bin', body: DATA }),
  form: () => formMessage('/perl/soft/ul.pl', [['_soft_filename', DATA, 'a.bin']]),
  webuploader: () =>
    formMessage('/FileUploadServlet', [
      ['id', 'WU_FILE_0'],
      ['size', DATA.length],
      ['file', DATA, 'a.bin'],
    ]),
  tus() {
    const type = 'application/offset+octet-stream';
    return {
      path: '/tus',
      headers: { 'tus-resumable': '1.0.0', 'upload-length': DATA.length, 'content-type': type },
      body: DATA,
    };
  },
  json(api) {
    const body = Buffer.from(`{"fileIds":[]}`.padEnd(DATA.length));
    return { path: '/api/v1/discard', headers: { ...api.headers, 'content-type': 'application/json' }, body };
  },
};

describe.for(Object.keys(REQUESTS))('by %s', (way) => {
  test('a body that trickles or falls silent is refused, and leaves no file', async () => {
    const { url, port, dataDir, logged } = await startService({ stallSeconds: 0.2 });
    const answers = [true, false].map(async (trickles) => {
      const request = await REQUESTS[way](new Api(url));
      const { socket, heard } = dial(port, headOf(request));
      socket.write(request.body.subarray(0, 5000));
      if (trickles) trickle(socket);
      return heard();
    });
    for (const answer of await Promise.all(answers))
      expect(answer).toMatch(/^HTTP\/1.1 408[^]*less than 1 KiB in 0.2 seconds/);
    await eventually('the files to go', () => storedPaths(dataDir).every((path) => statSync(path).size === 0));
    expect(logged).toEqual([]);
  });

  test('a body that takes six hours at 20 bytes a second is not cut, nor swept', async () => {
    vi.useFakeTimers({ toFake: ['Date', 'setInterval', 'clearInterval'] });
    const { app, url, port } = await startService({ unfinishedDays: 0.01 });
    const request = await REQUESTS[way](new Api(url));
    const accepted = once(app.server, 'connection');
    const { socket, heard } = dial(port, headOf(request));
    const answer = heard();
    const [incoming] = await accepted;
    for (let at = 0; at < request.body.length && !socket.destroyed; at += 1100) {
      socket.setNoDelay().write(request.body.subarray(at, at + 1100));
      while (incoming.bytesRead < socket.bytesWritten && !incoming.destroyed) await new Promise(setImmediate);
      vi.advanceTimersByTime(59_000);
    }
    expect(await answer).toMatch(/^HTTP\/1.1 20[014]/);
  });
});

test('the command drops a silent connection and trickled headers, and sets no limit on a body that moves', async () => {
  const { port } = await startServer({ STALL_SECONDS: 1.5 });
  const [silent, trickling] = [dial(port, ''), dial(port, 'GET / HTTP/1.1\r\n')];
  trickle(trickling.socket, 'A: b\r\n');
  const slow = dial(port, headOf(REQUESTS.put()));
  const answers = Promise.all([silent, trickling, slow].map(({ heard }) => heard()));
  for (let at = 0; at < DATA.length; at += 10_000, await sleep(90)) slow.socket.write(DATA.subarray(at, at + 10_000));
  expect((await answers).map((answer) => answer.slice(9, 12))).toEqual(['408', '408', '201']);
});

test('a reader that never reads loses its connection, and with it the hold on a deleted file', async () => {
  const { url, port, dataDir, restart } = await startService();
  const link = (await call(`${url}/put/a.bin?simple=y`, { method: 'PUT', body: randomData(30 * MiB) })).text.trim();
  await restart({ stallSeconds: 0.1 });
  const [path] = storedPaths(dataDir);
  const isOpen = () => readdirSync('/proc/self/fd').some((fd) => targetOf(fd) === path);
  dial(port, `GET ${link.slice(url.length)} HTTP/1.1\r\nHost: localhost\r\n\r\n`).socket.pause();
  await eventually('the download to begin', isOpen);
  await eventually('the download to be dropped', () => !isOpen());
});

function targetOf(fd) {
  try {
    return readlinkSync(`/proc/self/fd/${fd}`);
  } catch {
    return undefined;
  }
}

test('a long body that has stopped makes way for another', async () => {
  const { app, url, port } = await startService();
  const api = new Api(url);
  const request = { ...REQUESTS.json(api), body: Buffer.from(`{"fileIds":[]}`.padEnd(20 * MiB)) };
  const accepted = once(app.server, 'connection');
  const { socket, heard } = dial(port, headOf(request));
  const [incoming] = await accepted;
  socket.write(request.body.subarray(0, -1));
  await eventually('the body', () => incoming.bytesRead >= 20 * MiB);
  need(503, await call(url + request.path, { method: 'POST', ...request }));
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 11_000 });
  const dropped = heard();
  need(204, await call(url + request.path, { method: 'POST', ...request }));
  expect(await dropped).toBe('');
});
