import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { call, md5At, need, plus } from '../../support/api.js';
import { md5, MiB, randomData } from '../../support/data.js';
import { postForm } from '../../support/forms.js';
import { rowCounts, scratchFolder, startServer, startService, storedPaths } from '../../support/service.js';
import { unzipAt } from '../../support/zip.js';

const data = randomData(2 * MiB);
const JSON_PLEASE = { accept: 'application/json' };
const put = (url, headers = {}, body = data) => call(url, { method: 'PUT', body, headers });

/** Runs curl with the data both in the file `dump.csv` and on its standard input. */
async function curl(...args) {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'dump.csv'), data);
  const running = promisify(execFile)('curl', ['-sS', '--noproxy', '*', ...args], { cwd });
  running.child.stdin.on('error', () => {}).end(data);
  return (await running).stdout;
}

test.each([
  [['-T', 'dump.csv'], '/put/', 'dump.csv'],
  [['-T', 'dump.csv', '-C', '-'], '/put/', 'dump.csv'],
  [['-T', '-'], '/put/a/%C3%A9%20b.csv', 'a/é b.csv'],
  [['--data-binary', '@-'], `/put/${'n'.repeat(200)}.csv`, `${'n'.repeat(200)}.csv`],
  [['-T', 'dump.csv', '-H', 'Content-Type: application/json'], '/put/', 'dump.csv'],
  [['-T', 'dump.csv', '-H', 'Content-Type: no type at all'], '/put/', 'dump.csv'],
  [['-T', 'dump.csv', '-H', 'Content-Type: multipart/related; boundary=x'], '/put/', 'dump.csv'],
  [['-F', 'file=@-'], '/put/named.csv', 'named.csv'],
  [['-F', 'file=@dump.csv;encoder=base64'], '/put', 'dump.csv'],
  [['-F', 'file=@dump.csv,dump.csv'], '/put/both', 'dump.csv', 'dump (2).csv'],
])('curl %j %s prints the link alone', async (args, path, ...names) => {
  const service = await startService({ allowedTypes: '.csv' });
  const output = await curl(...args, service.url + path);
  expect(output).toMatch(/^http\S+\n$/);
  expect((await unzipAt(output.trim())).files).toEqual(Object.fromEntries(names.map((name) => [name, md5(data)])));
});

test('an empty body is an empty file, and the link is also the Location', async () => {
  const service = await startService();
  const { status, headers, text } = await put(`${service.url}/put/empty`, {}, '');
  expect([status, headers.get('location'), await md5At(text.trim())]).toEqual([201, text.trim(), md5('')]);
});

test('options take effect however they are spelled, and never become fields', async () => {
  const service = await startService();
  const pairs = [
    ['Password', 'sé same'],
    ['max_downloads', '1'],
    ['keep-days', '0.5'],
    ['job', '7'],
  ];
  const answers = [
    await put(`${service.url}/put/a?${new URLSearchParams(pairs)}`, JSON_PLEASE),
    await postForm(`${service.url}/put/a`, [['f', data, 'a'], ...pairs], JSON_PLEASE),
  ];
  for (const { url, expiresAt } of answers.map((answer) => need(201, answer))) {
    const headers = { authorization: `Basic ${Buffer.from(':sé same').toString('base64')}` };
    need(401, await call(plus(url, 'download=y')));
    expect((await unzipAt(plus(url, 'download=y'), { headers })).fields).toEqual([['job', '7']]);
    need(410, await call(plus(url, 'download=y'), { headers }));
    expect(Math.round((Date.parse(expiresAt) - Date.now()) / 3_600_000)).toBe(12);
  }
});

test('Content-MD5 is checked, of a raw body, a form or a part', async () => {
  const service = await startService();
  const url = `${service.url}/put/a`;
  const formOf = (header) => `--B\r\nContent-Disposition: form-data; filename="a"${header}\r\n\r\nhello\r\n--B--\r\n`;
  const type = { 'content-type': 'multipart/form-data; boundary=B' };
  const send = async (sumOf) => [
    await put(url, { 'content-md5': sumOf(data) }),
    await put(url, { 'content-md5': Buffer.from(sumOf(data), 'hex').toString('base64') }),
    await put(url, { ...type, 'content-md5': sumOf(formOf('')) }, formOf('')),
    await put(url, { ...type, 'content-md5': sumOf('hello') }, formOf('')),
    await put(url, type, formOf(`\r\nContent-MD5: ${sumOf('hello')}`)),
  ];
  for (const answer of await send(() => md5('other'))) expect(need(400, answer).code).toBe('checksum_mismatch');
  expect([storedPaths(service.dataDir), rowCounts(service.dataDir)]).toEqual([[], {}]);
  for (const answer of await send(md5)) need(201, answer);
});

test('curl hears of a refusal before it has sent a byte, and is invited at once otherwise', async () => {
  const server = await startServer({ MAX_TRANSFER_SIZE: 2 * MiB - 1, ALLOWED_TYPES: '.csv' });
  const send = async (path, ...args) =>
    curl(
      '--expect100-timeout',
      '120',
      '-H',
      'Expect: 100-continue',
      '-w',
      ' %{http_code} %{size_upload}',
      ...args,
      server.url + path,
    );
  for (const [refusal, path, ...args] of [
    ['file_too_large', '/put/', '-T', 'dump.csv'],
    ['type_not_allowed', '/put/a.exe', '-T', '-'],
    ['at most 30 days', '/put/a.csv?keepDays=31', '-T', '-'],
    ['not set up to send mail', '/put/a.csv?mailTo=a@example.org', '-T', '-'],
    ['options.password', '/put/a.csv?password=', '-T', '-'],
    ['y or n', '/put/a.csv?private=perhaps', '-F', 'f=@dump.csv'],
    ['Content-MD5', '/put/a.csv', '-T', '-', '-H', 'Content-MD5: none'],
    ['whole files', '/put/', '-T', 'dump.csv', '-C', '100'],
  ]) {
    expect(await send(path, ...args)).toMatch(new RegExp(`${refusal}.* 4\\d\\d 0$`));
  }
  expect(await send('/put/a.csv', '--data-binary', 'abc')).toMatch(/ 201 3$/);
  expect(await send('/put/a.csv', '-F', 'f=abc;filename=a.csv')).toMatch(/ 201 \d+$/);
});

test('a pipe is refused when it passes the limit, and leaves nothing', async () => {
  const service = await startService({ maxFileSize: MiB });
  expect(JSON.parse(await curl('-T', '-', `${service.url}/put/a`)).code).toBe('file_too_large');
  expect([storedPaths(service.dataDir), rowCounts(service.dataDir)]).toEqual([[], {}]);
});
