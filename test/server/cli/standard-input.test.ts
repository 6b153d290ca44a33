import { readdirSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { openWithAge } from '../../support/age.js';
import { md5At } from '../../support/api.js';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { hostServer } from '../../support/server-host.js';
import { scratchFolder } from '../../support/service.js';
import { failure, user } from '../../support/terminal.js';
import { unzipAt } from '../../support/zip.js';

let server;
beforeAll(async () => void (server = await hostServer({ MAX_FILE_SIZE: '10MiB' })));
afterAll(() => server?.close());

function atTerminal(files) {
  const TMPDIR = scratchFolder();
  return { ...user(files, { SOFTDROP_SERVER: server.url, TMPDIR }), leftOver: () => readdirSync(TMPDIR) };
}

test('a pipe is sent whole: alone, named beside a file, and encrypted', async () => {
  const [{ pipe, leftOver }, data] = [atTerminal({ 'a.txt': 'a' }), randomData(9 * MiB)];
  const linkOf = async (...args) => (await pipe(data, 'send', ...args)).stdout.trim();
  expect(await md5At(await linkOf('--simple', '-'))).toBe(md5(data));
  const { files } = await unzipAt(await linkOf('-', 'a.txt', '--name', 'app.sql'));
  expect(files).toEqual({ 'app.sql': md5(data), 'a.txt': md5('a') });
  expect(md5((await openWithAge(await linkOf('--encrypt', '-'))).files.stdin)).toBe(md5(data));
  expect(leftOver()).toEqual([]);
});

test('a pipe that is empty or too large gets no link, and --name needs a pipe', async () => {
  const { pipe, run, leftOver } = atTerminal({ a: 'a' });
  expect(await pipe('', 'send', '-')).toMatchObject(failure(1, 'Standard input is empty'));
  expect(await pipe(Buffer.alloc(10 * MiB + 1), 'send', '-')).toMatchObject(failure(1, 'limit of 10 MiB'));
  expect(await run('send', '--name', 'b', 'a')).toMatchObject(failure(2, 'give - as a path'));
  expect(leftOver()).toEqual([]);
});

test('a signal leaves no copy behind', async () => {
  const { start, leftOver } = atTerminal();
  const { child, ended } = start('send', '-');
  child.stdin.write('the start of a secret');
  await eventually('the copy', () => leftOver().length > 0);
  child.kill('SIGTERM');
  expect([(await ended).code, leftOver()]).toEqual([143, []]);
});
