import { execFile, execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { Api, bytesAt, call, need, plus, received } from '../../../support/api.js';
import { eventually, md5, MiB, randomData } from '../../../support/data.js';
import { scratchFolder, startService, storedPaths } from '../../../support/service.js';
import { tableData } from '../../../support/table.js';
import { unzip, unzipAt } from '../../../support/zip.js';

const [TABLE, NOISE] = [tableData(3 * MiB), randomData(MiB)];
/** More than the sockets between the service and a reader hold. */
const LARGE = randomData(24 * MiB, 'large');
const CURL_RECEIVE_ERROR = 56;
const compressed = (url, more = '') => plus(url, `compress=y&${more}`);

async function setUp() {
  const service = await startService();
  return { service, api: new Api(service.url) };
}

/** Begins a download, and reads no more of it. */
async function stall(url) {
  const request = get(url, { agent: false }).on('error', () => undefined);
  onTestFinished(() => void request.destroy());
  const [{ statusCode }] = await once(request, 'response');
  return { statusCode, cut: () => request.destroy() };
}

test('entries that shrink are deflated and the rest stored, with dates, modes, folders and the description', async () => {
  const { api } = await setUp();
  const contents = { 'run/表.csv': TABLE, 'run/photo.jpg': NOISE, 'run/empty.txt': '', 'tool.sh': 'echo\n'.repeat(99) };
  const [files, modifiedAt] = [[], '2015-06-01T12:00:01.000Z'];
  for (const [path, bytes] of Object.entries(contents))
    files.push({ path, fileId: await api.store(bytes), modifiedAt, executable: path === 'tool.sh' });
  const { url } = need(201, await api.post('transfers', { files, folders: ['run/none'], fields: [['case', '4711']] }));
  const ownZip = await bytesAt(url);

  const { status, headers, bytes } = await call(compressed(url), {
    headers: { range: 'bytes=5-', 'if-none-match': '*' },
  });
  const sent = ['content-length', 'etag', 'accept-ranges', 'content-type'].map((name) => headers.get(name));
  expect([status, ...sent]).toEqual([200, null, null, 'none', 'application/zip']);
  const [zip, own] = [await unzip(bytes), await unzip(ownZip)];
  expect(zip).toEqual(own);
  expect(md5(await bytesAt(url))).toBe(md5(ownZip));

  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'a.zip'), bytes);
  const listing = execFileSync('unzip', ['-v', 'a.zip'], { cwd, encoding: 'utf8' });
  expect(listing).toMatch(/Defl.*\.csv\n.*Stored.*photo\.jpg\n.*Stored.*empty\.txt\n.*Defl.*tool\.sh/);
  const inTokyo = { cwd, encoding: 'utf8', env: { ...process.env, TZ: 'Asia/Tokyo' } };
  expect(execFileSync('unzip', ['-ZT', 'a.zip'], inTokyo)).toContain('20150601.210001 tool.sh');
  // Unpacking goes by the DOS date, which has even seconds and the server's time zone.
  execFileSync('unzip', ['-q', 'a.zip'], { cwd });
  const { mtime, mode } = statSync(join(cwd, 'tool.sh'));
  expect([mtime.toISOString(), mode & 0o100]).toEqual(['2015-06-01T12:00:00.000Z', 0o100]);

  const namesFor = async (choice) => (await unzipAt(compressed(url, choice))).names;
  expect(await namesFor('simple=y')).toEqual([...Object.keys(contents), 'run/none/']);
  expect(await namesFor('folder=run')).toEqual(['run/表.csv', 'run/photo.jpg', 'run/empty.txt', 'run/none/']);
  expect(await namesFor('select=0,3')).toEqual(['run/表.csv', 'tool.sh']);
  expect(await namesFor('file=0')).toEqual(['表.csv']);
  const head = await call(compressed(url), { method: 'HEAD' });
  expect([head.status, head.headers.get('content-length')]).toEqual([200, null]);
});

test.each(['1601-01-01T00:00:00Z', '1969-12-31T23:00:00Z', '2200-01-01T00:00:00Z'])(
  'a date that a zip cannot hold, as %s, spoils neither the download nor an export',
  async (modifiedAt) => {
    const { api } = await setUp();
    const files = [{ path: 'old.txt', fileId: await api.store('old'), modifiedAt }];
    const { id, url } = need(201, await api.post('transfers', { files }));
    expect((await unzipAt(compressed(url))).files).toEqual({ 'old.txt': md5('old') });
    const exported = need(201, await api.post('exports', { ids: [id] }));
    expect(Object.values((await unzipAt(exported.url)).files)).toContain(md5('old'));
  },
);

test('it needs the password, spends one download, and may be begun again after a cut', async () => {
  const { api } = await setUp();
  const { id, url } = await api.send(LARGE, { options: { password: 'sesame', maxDownloads: 1 } });
  const headers = { authorization: `Basic ${btoa(':sesame')}` };
  need(401, await call(compressed(url)));
  need(401, await call(compressed(url, 'download=y')));
  const redirect = await call(compressed(url, 'download=y'), { headers, redirect: 'manual' });
  const ticket = new URL(redirect.headers.get('location'), url).href;
  expect(ticket).toMatch(/\/t\/[\w-]+\?compress=y$/);

  (await stall(ticket)).cut();
  // Until the service has seen the cut, the bytes that it counted ahead still stand.
  const { bytes } = await eventually('a whole copy', () => received(ticket).then((copy) => copy.complete && copy));
  expect((await unzip(bytes)).files).toEqual({ 'data.bin': md5(LARGE) });
  for (const again of [ticket, ticket.replace('compress=y', 'file=0'), compressed(url)])
    need(410, await call(again, { headers }));
  expect(need(200, await api.request('GET', `transfers/${id}`)).downloads).toBe(1);
});

test('a damaged file breaks the download off, and frees its place', async () => {
  const { service, api } = await setUp();
  const { url } = await api.send(randomData(3 * MiB));
  const [path] = storedPaths(service.dataDir);
  const damage = (at) => writeFileSync(path, readFileSync(path).fill(0, at, at + 9));
  damage(2.5 * MiB);
  for (let round = 0; round < 5; round++) {
    const { status, complete, bytes } = await received(compressed(url));
    expect([status, complete, bytes.length < 2.1 * MiB]).toEqual([200, false, true]);
  }
  // HTTP/1.0, which nginx long spoke to services by default, has no end mark but the end of the connection.
  const overHttp10 = promisify(execFile)('curl', ['--http1.0', '--noproxy', '*', '-so', '/dev/null', compressed(url)]);
  await expect(overHttp10).rejects.toMatchObject({ code: CURL_RECEIVE_ERROR });
  damage(0);
  expect(need(500, await call(compressed(url))).code).toBe('file_damaged');
});

test('one address gets four at once, and a reader who leaves makes room', async () => {
  const { api } = await setUp();
  const { url } = await api.send(LARGE);
  const readers = await Promise.all([1, 2, 3, 4].map(() => stall(compressed(url))));
  expect(readers.map(({ statusCode }) => statusCode)).toEqual([200, 200, 200, 200]);
  const refused = await call(compressed(url));
  expect([refused.status, refused.json.code, refused.headers.get('retry-after')]).toEqual([503, 'unavailable', '10']);
  expect(md5(await bytesAt(plus(url, 'simple=y')))).toBe(md5(LARGE));
  readers[0].cut();
  await eventually('room', async () => (await received(compressed(url))).complete);
});

test('many empty folders after a file are no trouble, and too many are refused', async () => {
  const { api } = await setUp();
  const files = [{ path: 'a.csv', fileId: await api.store(TABLE) }];
  const withFolders = async (length) =>
    need(201, await api.post('transfers', { files, folders: Array.from({ length }, (_, number) => String(number)) }));
  expect((await unzipAt(compressed((await withFolders(15_000)).url))).names).toHaveLength(15_003);
  const { url, pageUrl } = await withFolders(60_000);
  expect((await call(compressed(url))).json).toMatchObject({ code: 'too_many_files', limit: 60_000 });
  expect((await call(pageUrl)).text).not.toContain('compress=y');
});

test('the page offers it with about the right size, only where it pays', async () => {
  const { api } = await setUp();
  const offerOn = async ({ pageUrl }) => /compress=y[^]*?about <bdi>([\d.]+)\s(\w+)/.exec((await call(pageUrl)).text);
  const table = await api.send(TABLE, { name: 'a.csv' });
  const [, amount, unit] = await offerOn(table);
  const share = (amount * { KiB: 1024, MiB }[unit]) / (await bytesAt(compressed(table.url))).length;
  expect(Math.abs(1 - share)).toBeLessThan(0.15);

  const alreadyCompressed = need(
    201,
    await api.order([
      ['a.csv', TABLE],
      ['b.csv', TABLE],
    ]),
  );
  for (const transfer of [
    await api.send(randomData(2 * MiB)),
    await api.send(TABLE.subarray(0, 99_000)),
    alreadyCompressed,
    await api.send(TABLE, { name: 'a.csv', options: { maxDownloads: 1 } }),
  ])
    expect(await offerOn(transfer)).toBeNull();
});
