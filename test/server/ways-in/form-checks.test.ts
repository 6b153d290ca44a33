import { request } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { Api, call, md5At, need, plus } from '../../support/api.js';
import { md5 } from '../../support/data.js';
import { body, FORM, part } from '../../support/multipart.js';
import { startService, storedPaths } from '../../support/service.js';
import { WebUpload } from '../../support/webuploader.js';

const FORM_ROUTES = ['/perl/soft/ul.pl', '/put', '/FileUploadServlet'];

/** The answer to a form that never ends. */
function answerToUnfinished(url, parts) {
  const sending = request(url, { method: 'POST', headers: { 'content-type': FORM } }).on('error', () => {});
  onTestFinished(() => sending.destroy());
  sending.write(body(parts).slice(0, -100));
  return new Promise((resolve) => sending.on('response', (answer) => resolve(answer.statusCode)));
}

test.each(FORM_ROUTES)('%s refuses a bad option before the file has arrived', async (route) => {
  const { url } = await startService();
  const file = part('name="f"; filename="a"', 'x'.repeat(1000));
  for (const query of ['keepDays=999', 'mailTo=a@example.org', 'private=y', '_soft_forward_url=https://example.org']) {
    expect(await answerToUnfinished(`${url}${route}?${query}`, [file]), query).toBe(400);
  }
  expect(await answerToUnfinished(url + route, [part('name="_soft_keep_days"', 'soon'), file])).toBe(400);
});

test("Content-MD5 is checked at WebUploader's route: of a plain form, of a chunk, and of a raw body", async () => {
  const { url, dataDir } = await startService();
  const bytes = 'x'.repeat(500);
  const said = { id: 'WU_FILE_0', name: 'a.bin', size: '500' };
  const file = part('name="file"; filename="a.bin"', bytes);
  const sendings = [
    ['', body([file]), FORM],
    ['', body([...Object.entries(said).map(([name, value]) => part(`name="${name}"`, value)), file]), FORM],
    [new URLSearchParams(said), bytes, 'application/octet-stream'],
  ];
  const post = ([query, sent, type], declared) =>
    call(`${url}/FileUploadServlet?${query}`, {
      method: 'POST',
      body: sent,
      headers: { 'content-type': type, 'content-md5': declared },
    });
  for (const sending of sendings) expect(need(400, await post(sending, md5('other'))).code).toBe('checksum_mismatch');
  expect(storedPaths(dataDir)).toEqual([]);
  for (const sending of sendings) {
    for (const right of [md5(bytes), md5(sending[1])])
      expect(await md5At(need(200, await post(sending, right)).url)).toBe(md5(bytes));
  }
});

test('a repeated WebUploader merge gets its link only if it asks for the same options', async () => {
  const { url } = await startService();
  const mergeOf = async (text) => {
    const upload = new WebUpload(url, Buffer.from(text), { name: text, fileMd5: md5(text) });
    await upload.putAll(upload.numbers);
    return (query) =>
      call(`${url}/UploadActionServlet?action=mergeChunks&fileMd5=${md5(text)}&${query}`, { method: 'POST' });
  };
  const mergeOpen = await mergeOf('open');
  const open = need(200, await mergeOpen('_=1'));
  for (const query of ['password=pw', '_soft_password=pw', 'maxDownloads=1', 'keepDays=1', '_soft_keep_days=1']) {
    expect(need(409, await mergeOpen(query)).code, query).toBe('idempotency_conflict');
  }
  expect(need(200, await mergeOpen('_=2')).url).toBe(open.url);

  const mergeLocked = await mergeOf('locked');
  const locked = need(200, await mergeLocked('password=pw'));
  for (const query of ['', 'password=other']) need(409, await mergeLocked(query));
  expect(need(200, await mergeLocked('password=pw')).url).toBe(locked.url);
});

test('a rename of a single file goes through beforeTransfer, and a veto changes nothing', async () => {
  const seen = [];
  const beforeTransfer = ({ files: [{ path }], fields, isRename }) => {
    seen.push([path, fields, isRename]);
    return path.endsWith('.exe') ? { refuse: 'No programs.' } : undefined;
  };
  const api = new Api((await startService({ beforeTransfer })).url);
  const fields = [['case', '7']];
  const files = [{ fileId: await api.store('MZ'), path: 'in/a.txt' }];
  const { id, url } = need(201, await api.post('transfers', { files, fields }));
  const rename = (label) => api.post(`transfers/${id}/change`, { label });
  expect(need(403, await rename('a.exe'))).toMatchObject({ code: 'transfer_refused', detail: 'No programs.' });
  const { headers, text } = await call(plus(url, 'simple=y'));
  expect([headers.get('content-disposition'), text]).toEqual(['attachment; filename="a.txt"', 'MZ']);
  expect(need(200, await rename('b')).label).toBe('b.txt');
  expect(seen).toEqual([
    ['in/a.txt', fields, undefined],
    ['in/a.exe', fields, true],
    ['in/b.txt', fields, true],
  ]);
});
