import Sqlite from 'better-sqlite3';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Api, call, need, plus } from '../../../support/api.js';
import { md5 } from '../../../support/data.js';
import { sendFiles } from '../../../support/links.js';
import { startService } from '../../../support/service.js';
import { unzip, unzipAt } from '../../../support/zip.js';

const PATHS = ['Survey/north/a.csv', 'Survey/notes.txt', 'Survey/north & 南/b', 'Survey/north/deep/c', 'Survey/z'];
const nameOf = ({ headers }) => /filename="(.*?)"/.exec(headers.get('content-disposition'))[1];
const survey = () => sendFiles(PATHS.map((path) => [path, path]));

test.each([
  ['folder=Survey/north', 'north.zip', { 'north/a.csv': 0, 'north/deep/c': 3 }],
  ['folder=/Survey/north/deep/', 'deep.zip', { 'deep/c': 3 }],
  ['select=0.2', 'north.zip', { 'north/a.csv': 0, 'north/deep/c': 3 }],
  ['select=4&select=3.3', 'Survey (2).zip', { 'north/deep/c': 3, z: 4 }],
  ['select=3,0.2,0,0', 'Survey (2).zip', { 'north/a.csv': 0, 'north/deep/c': 3 }],
  ['select=3,0', 'north (2).zip', { 'a.csv': 0, 'deep/c': 3 }],
])('%s gives %s', async (query, name, entries) => {
  const answer = await call(plus((await survey()).url, query));
  const expected = Object.entries(entries).map(([path, position]) => [path, md5(PATHS[position])]);
  expect([nameOf(answer), Object.entries((await unzip(answer.bytes)).files)]).toEqual([name, expected]);
});

test('a folder is found by its whole name, in any script', async () => {
  const paths = ['a/1', 'a b/2', 'a0/3', 'a.x', 'a!/4', '🙂/5', '🙂\uffee/6', '%_/7', 'b/a/8'];
  const { url } = await sendFiles(paths.map((path) => [path, path]));
  const namesIn = async (query) => (await unzipAt(plus(url, new URLSearchParams(query)))).names;
  for (const path of ['a/1', '🙂/5', '%_/7']) expect(await namesIn({ folder: path.split('/')[0] })).toEqual([path]);
  expect(await namesIn({ select: '8.2,6.1,0.1' })).toEqual([paths[0], paths[6], paths[8]]);
  for (const query of ['folder=A', 'folder=a.x', 'folder=a%00', 'select=3.1', 'select=0.2', 'select=x'])
    need(404, await call(plus(url, query)));
});

test('a selection reads the rows of its own files alone', async () => {
  const { url } = await survey();
  const rows = [];
  const statement = Object.getPrototypeOf(new Sqlite(':memory:').prepare('select 1'));
  const { all } = statement;
  const spy = vi.spyOn(statement, 'all').mockImplementation(function (...parameters) {
    const found = all.apply(this, parameters);
    rows.push(...found);
    return found;
  });
  onTestFinished(() => spy.mockRestore());
  need(200, await call(plus(url, 'select=0,4,3.3')));
  expect([...new Set(rows.flatMap(({ path }) => path ?? []))]).toEqual([PATHS[0], PATHS[3], PATHS[4]]);
});

test('a selection of one file is that file, and the root is all the files', async () => {
  const { url } = await survey();
  expect((await call(plus(url, 'select=1'))).text).toBe(PATHS[1]);
  expect((await unzipAt(plus(url, 'folder='))).names).toEqual(PATHS);
});

test('a page from before the download limit was removed still gets its selection', async () => {
  const headers = { accept: 'text/html', 'user-agent': 'Mozilla/5.0' };
  const init = { method: 'POST', headers, body: new URLSearchParams({ select: '1' }) };
  expect((await call((await survey()).url, init)).text).toBe(PATHS[1]);
});

test('a part keeps its bytes and ETag across a restart, and shares its ETag with no other part', async () => {
  const { url, service } = await survey();
  const queries = ['folder=Survey/north', 'select=0,3', 'select=0,1', 'folder=Survey', 'simple=y'];
  const before = await Promise.all(queries.map((query) => call(plus(url, query))));
  expect(new Set(before.map(({ headers }) => headers.get('etag'))).size).toBe(queries.length);
  await service.restart();
  for (const [index, { bytes, headers }] of before.entries()) {
    const rest = await call(plus(url, queries[index]), {
      headers: { range: 'bytes=33-', 'if-range': headers.get('etag') },
    });
    expect([rest.status, rest.bytes]).toEqual([206, bytes.subarray(33)]);
  }
});

test('a folder keeps the empty folders in it, and the page lists them', async () => {
  const api = new Api((await startService()).url);
  const fileId = await api.store('x');
  const files = ['top/in/a', 'top/b'].map((path) => ({ fileId, path }));
  const { url, pageUrl } = need(201, await api.post('transfers', { files, folders: ['top/in/none', 'top/void'] }));
  expect((await unzipAt(plus(url, 'folder=top/in'))).names.sort()).toEqual(['in/a', 'in/none/']);
  expect((await call(pageUrl)).text).toMatch(/<bdi>void<\/bdi>\s*<span[^>]*>Empty folder/);
});

test('50,000 files come 200 to a page, in natural order, and a folder of them is a zip', async () => {
  const api = new Api((await startService()).url);
  const fileId = await api.store('x');
  const files = Array.from({ length: 50_000 }, (_, n) => ({ fileId, path: `${n < 300 ? 'few/' : ''}P${49_999 - n}` }));
  const { url, pageUrl } = need(201, await api.post('transfers', { files }));
  const namesOn = async (query) =>
    Array.from((await call(plus(pageUrl, query))).text.matchAll(/"caption">\s*<bdi>(\w+)/g), ([, name]) => name);
  expect(await namesOn('')).toEqual(['few', ...Array.from({ length: 199 }, (_, n) => `P${n}`)]);
  expect((await namesOn('page=2'))[0]).toBe('P199');
  expect((await namesOn('page=999')).at(-1)).toBe('P49699');
  expect(await namesOn('folder=few&page=2')).toHaveLength(100);
  expect((await unzipAt(plus(url, 'folder=few'))).names).toHaveLength(300);
}, 120_000);
