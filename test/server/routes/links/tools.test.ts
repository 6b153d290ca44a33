// Links in the hands of the real curl, wget and aria2c.
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { call, need, plus } from '../../../support/api.js';
import { md5, MiB, randomData } from '../../../support/data.js';
import { sendFiles } from '../../../support/links.js';
import { scratchFolder } from '../../../support/service.js';

const data = randomData(12 * MiB);
const report = [['report.bin', data]];
/** No tool reads the user's settings, or goes through a proxy. */
const PLAIN = {
  curl: ['-q', '-sS', '--noproxy', '*'],
  wget: ['--no-config', '--no-proxy', '--no-hsts', '-nv', '--content-disposition'],
  aria2c: ['--no-conf', '--no-netrc', '--console-log-level=error', '--file-allocation=none'],
};

/** Runs tools in a new folder. `saved()` gives the MD5 of each file there. */
function workplace() {
  const cwd = scratchFolder();
  const env = { PATH: process.env.PATH, LC_ALL: 'C.UTF-8' };
  return {
    cwd,
    run: (tool, ...args) =>
      new Promise((resolve, reject) => {
        execFile(tool, [...PLAIN[tool], ...args], { cwd, env }, (error, stdout) =>
          typeof error?.code === 'string' ? reject(error) : resolve({ ok: !error, stdout }),
        );
      }),
    saved: () => Object.fromEntries(readdirSync(cwd).map((name) => [name, md5(readFileSync(join(cwd, name)))])),
  };
}

describe.each([
  ['curl', ['-fOJ'], (password) => ['-u', `:${password}`]],
  ['wget', [], (password) => ['--user', 'any', '--password', password]],
  ['aria2c', ['-x8', '-s8', '-k1M'], (password) => ['--http-user=any', `--http-passwd=${password}`]],
])('%s', (tool, flags, credentials) => {
  test('saves nothing without the password, and the file with it, for one download', async () => {
    const { url, pageUrl, downloads } = await sendFiles(report, { password: 'pä ss', maxDownloads: 5, simple: true });
    for (const [index, link] of [url, pageUrl].entries()) {
      const { run, saved } = workplace();
      expect((await run(tool, ...flags, link)).ok).toBe(false);
      expect((await run(tool, ...flags, ...credentials('wrong'), link)).ok).toBe(false);
      expect([saved(), await downloads()]).toEqual([{}, index]);
      expect((await run(tool, ...flags, ...credentials('pä ss'), link)).ok).toBe(true);
      expect([saved(), await downloads()]).toEqual([{ 'report.bin': md5(data) }, index + 1]);
    }
  });

  test('spends a one-time link only when asked to, and once', async () => {
    const { url, downloads } = await sendFiles(report, { maxDownloads: 1, simple: true });
    const { run, saved } = workplace();
    const follow = tool === 'curl' ? ['-L'] : [];
    expect([(await run(tool, ...flags, url)).ok, saved(), await downloads()]).toEqual([false, {}, 0]);
    expect((await run(tool, ...flags, ...follow, plus(url, 'download=y'))).ok).toBe(true);
    expect(saved()).toEqual({ 'report.bin': md5(data) });
    expect((await workplace().run(tool, ...flags, ...follow, plus(url, 'download=y'))).ok).toBe(false);
  });

  test('saves each name as it is, in any script', async () => {
    const names = ['März.pdf', '计划.txt', '报告.txt', 'تقرير; 100%.txt', 'a+b 🙂.txt'];
    const { url } = await sendFiles(names.map((name) => [name, name]));
    const { run, saved } = workplace();
    for (const position of names.keys()) await run(tool, ...flags, plus(url, `file=${position}`));
    expect(saved()).toEqual(Object.fromEntries(names.map((name) => [name, md5(name)])));
  });
});

test('of four aria2c at once, one gets a one-time link', async () => {
  const { url, downloads } = await sendFiles([['report.bin', randomData(40 * MiB)]], { maxDownloads: 1, simple: true });
  const fetchAll = () => workplace().run('aria2c', '-x8', '-s8', '-k1M', '--max-tries=2', plus(url, 'download=y'));
  const runs = await Promise.all([1, 2, 3, 4].map(fetchAll));
  expect([runs.filter(({ ok }) => ok).length, await downloads()]).toEqual([1, 1]);
});

test("wget keeps the sender's date, by which a range can be asked for too", async () => {
  const { api } = await sendFiles([['a', 'a']]);
  const modifiedAt = new Date('2015-06-01T12:00:00Z');
  const files = [{ fileId: await api.store('text'), path: 'old.txt', modifiedAt }];
  const link = plus(need(201, await api.post('transfers', { files })).url, 'simple=y');
  const { run, cwd } = workplace();
  await run('wget', link);
  expect(statSync(join(cwd, 'old.txt')).mtime).toEqual(modifiedAt);
  expect((await call(link, { headers: { range: 'bytes=2-', 'if-range': modifiedAt.toUTCString() } })).text).toBe('xt');
});

test('the refusals say what to add', async () => {
  const { run } = workplace();
  const { url: locked } = await sendFiles([['a', 'a']], { password: 'pw' });
  const { url: limited } = await sendFiles([['a', 'a']], { maxDownloads: 1 });
  expect(JSON.parse((await run('curl', locked)).stdout)).toMatchObject({
    status: 401,
    detail: expect.stringContaining('-u ":PASSWORD"'),
  });
  const { status, code, detail } = JSON.parse((await run('curl', limited)).stdout);
  expect([status, code, detail]).toEqual([403, 'confirmation_required', expect.stringContaining('download=y')]);
});

test.each([
  ['curl', ['-fL', '-C', '-', '-o', 'report.bin']],
  ['wget', ['--no-content-disposition', '-c', '-O', 'report.bin']],
])('%s resumes a one-time link, also when the lost bytes had all been sent', async (tool, flags) => {
  const { url, downloads } = await sendFiles(report, { maxDownloads: 1, simple: true });
  const { run, saved, cwd } = workplace();
  const link = plus(url, 'download=y');
  await run(tool, ...flags, link);
  truncateSync(join(cwd, 'report.bin'), 5 * MiB);
  need(410, await call(link, { headers: { range: `bytes=${5 * MiB}-` } }));
  expect((await run(tool, ...flags, link)).ok).toBe(true);
  expect([saved(), await downloads()]).toEqual([{ 'report.bin': md5(data) }, 1]);
});

test('curl that forgot -L, or broke off, may start a one-time link again', async () => {
  const { url } = await sendFiles(report, { maxDownloads: 1, simple: true });
  const { run, saved } = workplace();
  const link = plus(url, 'download=y');
  await run('curl', link);
  expect((await run('curl', '-fL', '-o', '/dev/full', link)).ok).toBe(false);
  expect((await run('curl', '-fLOJ', link)).ok).toBe(true);
  expect(saved()).toEqual({ 'report.bin': md5(data) });
});
