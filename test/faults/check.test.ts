import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { openBackends } from '../../server/backends.js';
import { surveyFiles } from '../../server/check/damaged-files.js';
import { findStrays } from '../../server/check/strays.js';
import { resolveSettings } from '../../server/settings/resolve.js';
import { Api, call, md5At, need } from '../support/api.js';
import { COMMAND } from '../support/command.js';
import { eventually, md5, MiB, randomData } from '../support/data.js';
import { rowCounts, scratchFolder, startService, storedPaths } from '../support/service.js';

function check(dataDir, ...flags) {
  return new Promise((resolve) => {
    execFile(process.execPath, [COMMAND, 'check', '--data-dir', dataDir, ...flags], (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, output: stdout + stderr }),
    );
  });
}

const pathHolding = (dataDir, start) =>
  storedPaths(dataDir).find((path) => readFileSync(path).subarray(0, start.length).equals(start));

test('it names the transfers that a missing or damaged file affects, while the service runs', async () => {
  const { url, dataDir } = await startService();
  const api = new Api(url);
  const [sound, missing, short, changed] = [1, 2, 3, 4].map((seed) => randomData(1.5 * MiB, seed));
  const send = (bytes, name) => api.send(bytes, { name });
  const [fine, first, second] = [await send(sound, 'fine'), await send(missing, 'a.bin'), await send(missing, 'b.bin')];
  const [third, fourth] = [await send(short, 'c.bin'), await send(changed, 'd.bin')];
  const zipped = await send(Buffer.alloc(50_000, 'text'), 'e.txt');
  await eventually('the compressed zip', () => rowCounts(dataDir).files === 6);
  await send(Buffer.alloc(0), 'empty');
  await (await api.open(randomData(2 * MiB))).putAll([0]);
  expect(await check(dataDir)).toEqual({ code: 0, output: expect.stringMatching(/^Checked 7 files .*: 0 missing/) });

  rmSync(pathHolding(dataDir, missing));
  rmSync(pathHolding(dataDir, Buffer.from('PK\x03\x04')));
  truncateSync(pathHolding(dataDir, short), MiB);
  writeFileSync(pathHolding(dataDir, changed), 'x', { flag: 'r+' });
  const [quick, full] = await Promise.all([check(dataDir, '--quick'), check(dataDir)]);
  expect([quick.code, full.code]).toEqual([2, 2]);
  expect(quick.output).toContain('3 missing or damaged');
  expect(full.output).toMatch(new RegExp(`is missing\\.\\n(  transfer (${first.id}|${second.id}) .*"[ab].bin"\\n){2}`));
  expect(full.output).toContain(`is too short.\n  transfer ${third.id}`);
  expect(full.output).toContain(`has changed.\n  transfer ${fourth.id}`);
  expect(full.output).toMatch(new RegExp(`transfer ${zipped.id} .*: its zip`));
  expect(full.output).not.toContain(fine.id);
  expect(await md5At((await send(changed, 'again')).url)).toBe(md5(changed));
});

test('it reports a file without a record, and leaves it', async () => {
  const { app, dataDir } = await startService();
  await app.close();
  mkdirSync(join(dataDir, 'files/abc'));
  writeFileSync(join(dataDir, 'files/abc/abcdef'), 'stray');
  expect(await check(dataDir)).toEqual({ code: 3, output: expect.stringMatching(/^File abcdef .* has no record/) });
  expect(storedPaths(dataDir)).toHaveLength(1);
});

test('a mistyped folder is an error, not a sound store', async () => {
  const dataDir = join(scratchFolder(), 'nothing');
  expect(await check(dataDir)).toEqual({ code: 1, output: expect.stringContaining('SOFTDROP_DATA_DIR') });
  expect(existsSync(dataDir)).toBe(false);
});

test('a file that is deleted during the check is neither missing nor astray', async () => {
  const { url, dataDir } = await startService();
  const { db, store, close } = await openBackends(resolveSettings({ dataDir }), { guest: true });
  onTestFinished(close);
  let transfer;
  const remove = async () => need(204, await call(transfer.deleteUrl, { method: 'DELETE' }));
  const racing = {
    async *read(...range) {
      await remove();
      yield* store.read(...range);
    },
    async *list() {
      for await (const blob of store.list()) yield remove().then(() => blob);
    },
  };
  transfer = await new Api(url).send(randomData(100));
  expect(await surveyFiles(db, racing)).toEqual({ count: 1, size: 100, damaged: [] });
  transfer = await new Api(url).send(randomData(100));
  expect(await findStrays(db, racing)).toEqual([]);
});
