// Too much of everything, sent to one process whose memory the system caps. Past the cap it would die.
import { once } from 'node:events';
import { connect } from 'node:net';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { Api, call, need } from '../support/api.js';
import { startCommand } from '../support/command.js';
import { eventually, MiB } from '../support/data.js';
import { storedPaths } from '../support/data-directory.js';
import { formMessage } from './ways/whole.js';

const [HEAP_MIB, ALL_MIB] = [256, 640];
const MAX_FILES = 50_000;

let server;
let api;
beforeAll(async () => {
  const how = {
    wrapper: ['prlimit', `--data=${ALL_MIB * MiB}`],
    env: { NODE_OPTIONS: `--max-old-space-size=${HEAP_MIB}` },
  };
  server = await startCommand({ LOG_LEVEL: 'warn', MAX_OPEN_UPLOADS: 50 }, how);
  api = new Api(server.url);
});
afterAll(() => server.close());

const times = (count, make) => Promise.all(Array.from({ length: count }, (_, n) => make(n)));
const outcomeOf = ({ status, json }) => `${status} ${json?.code ?? ''}`.trim();

function postJson(route, body) {
  const headers = { ...api.headers, 'content-type': 'application/json' };
  return call(`${server.url}/api/v1/${route}`, { method: route === 'files' ? 'PUT' : 'POST', headers, body });
}

async function openSocket(head) {
  const socket = connect(server.port, '127.0.0.1').on('error', () => undefined);
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  socket.write(`${head}\r\nHost: localhost\r\nSoftdrop-Owner: ${api.headers['softdrop-owner']}\r\n\r\n`);
  return socket;
}

const listOf = (fileId, count) =>
  Array.from({ length: count }, (_, n) => ({ fileId, path: `photos/${n % 99}/${n}.jpg` }));

test.for([
  ['transfers', 'too long', () => Buffer.alloc(30 * MiB, ' '), 413, /limit of 23.1 MiB/],
  ['checkChunk', 'too long', () => `"${'a'.repeat(70_000)}"`, 413, /limit of 64 KiB/],
  ['transfers', 'nested', () => '['.repeat(20 * MiB), 400, /more than 16 deep/],
  ['transfers', 'of too many values', () => `[${'{},'.repeat(7_000_000)}0]`, 413, /limit of \d+ values/],
  ['transfers', 'wrong throughout', () => `{"files":[${'{},'.repeat(200_000)}{}]}`, 400, /files\.0/],
  ['transfers', 'not UTF-8', () => Buffer.from('{"files":[{"fileId":"a","path":"\xe9"}]}', 'latin1'), 400, /UTF-8/],
  ['transfers', 'aimed at the prototype', () => '{"__proto__":{"a":1}}', 400, /not valid JSON/],
  ['files', 'nested', () => '{"a":'.repeat(MiB / 2), 400, /more than 16 deep/],
  ['files', 'without an end', () => Buffer.alloc(5 * MiB, 'a'), 413, /limit of 4 MiB/],
])('JSON for %s that is %s is refused', async ([route, , body, status, detail]) => {
  expect(need(status, await postJson(route, body())).detail).toMatch(detail);
});

test('brackets, commas and quotes in a text are text', async () => {
  const fields = [['note', `${'['.repeat(100)}\\"${','.repeat(600_000)}\\`]];
  need(201, await api.order([['a.txt', 'a']], { fields }));
});

test('of many long bodies at once, some are read and the rest are told to wait', async () => {
  const body = Buffer.from(JSON.stringify({ fileIds: ['a'], padding: 'é€'.repeat(4 * MiB) }));
  const startedAt = Date.now();
  // On a slow machine, a body that has held its share of memory for 10 s is disconnected to make room.
  const ifEvicted = (error) => void expect(Date.now() - startedAt, error.message).toBeGreaterThan(10_000);
  const answers = (await times(40, () => postJson('discard', body).catch(ifEvicted))).filter(Boolean);
  expect(new Set(answers.map(outcomeOf))).toEqual(new Set(['204', '503 unavailable']));
  expect(answers.find(({ status }) => status === 503).headers.get('retry-after')).toBe('2');
  need(204, await postJson('discard', body));
});

test('the largest transfer is made, and 150 downloads of it that are never read cost little', async () => {
  const fileId = await api.store('x'.repeat(5000));
  expect(outcomeOf(await api.post('transfers', { files: listOf(fileId, MAX_FILES + 1) }))).toBe('413 too_many_files');
  const body = JSON.stringify({ files: listOf(fileId, MAX_FILES) });
  const answers = await times(6, () => postJson('transfers', body));
  expect(['201', '503 unavailable']).toEqual(expect.arrayContaining([...new Set(answers.map(outcomeOf))]));
  const { url } = answers.find(({ status }) => status === 201).json;

  const heads = await times(150, async () => {
    const socket = await openSocket(`GET ${new URL(url).pathname} HTTP/1.1`);
    await once(socket, 'readable');
    return socket.read(12)?.toString();
  });
  expect(new Set(heads)).toEqual(new Set(['HTTP/1.1 200']));
  const end = await call(url, { headers: { range: 'bytes=-22' } });
  expect(end.bytes.readUInt16LE(10)).toBe(MAX_FILES + 2);
}, 180_000);

test.for([
  ['too many fields', () => Array.from({ length: 10_001 }, () => ['a', ''])],
  ['too long a field', () => [['a', 'x'.repeat(20 * MiB)]]],
])('forms with %s are refused, and keep no file', async ([, fields]) => {
  const before = storedPaths(server.dataDir);
  const form = formMessage('/perl/soft/ul.pl', [['_soft_filename', 'bytes', 'a.txt'], ...fields()]);
  const answers = await times(3, () => call(server.url + form.path, form));
  expect(new Set(answers.map(outcomeOf))).toEqual(new Set(['413 fields_too_large']));
  await eventually('the files to go', () => storedPaths(server.dataDir).length === before.length);
});

test('a body that declares too much is refused before it is sent', async () => {
  const socket = await openSocket(`PUT /put/a.bin HTTP/1.1\r\nContent-Length: ${2 ** 40}`);
  expect(String(await once(socket, 'data'))).toMatch(/^HTTP\/1.1 413[^]*limit of 100 GiB/);
});

test('new owners do not get an address more open uploads', async () => {
  const answers = await times(80, (n) => new Api(server.url).check(Buffer.from(`file ${n}`)));
  expect(answers.map(outcomeOf).sort()).toEqual([...Array(50).fill('200'), ...Array(30).fill('429 too_many_uploads')]);
});
