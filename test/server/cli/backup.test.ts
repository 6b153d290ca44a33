// The backup and the restore of docs/operating.md, as printed.
import { execFile } from 'node:child_process';
import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { openSqlite } from '../../../server/db/sqlite.js';
import { withRemovalPaused } from '../../../server/files/removal-pause.js';
import { Api, call, md5At, need } from '../../support/api.js';
import { COMMAND, runCommand } from '../../support/command.js';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { scratchFolder, startService, storedPaths } from '../../support/service.js';
import { recipes } from '../../support/tls.js';

const printed = (words) => recipes('sh', 'operating').find((script) => script.includes(words));

/** Rejects unless every command succeeds. */
function run(script, data, backup) {
  const here = script
    .replaceAll('node /opt/softdrop/dist/server/cli/main.js', `'${process.execPath}' '${COMMAND}'`)
    .replaceAll('/var/lib/softdrop', data)
    .replaceAll('/var/backups/softdrop', backup);
  return promisify(execFile)('sh', ['-ec', here]);
}

const backUp = (data, backup) => runCommand(['backup', backup, '--data-dir', data]);
const check = async (DATA_DIR) => (await runCommand(['check'], { DATA_DIR })).code;
const blobsIn = (folder) =>
  readdirSync(join(folder, 'files'), { recursive: true })
    .filter((path) => path.length > 3)
    .map((path) => join(folder, 'files', path));

test('backups under uploads and deletions are whole, and the last restores every link that it lists', async () => {
  const [service, backup] = [await startService({ sweepSeconds: 0.2 }), scratchFolder()];
  const api = new Api(service.url);
  const sent = new Map();
  const send = async (seed, size = 3000) => {
    const bytes = randomData(size, seed);
    const transfer = await api.send(bytes);
    sent.set(transfer.id, md5(bytes));
    return transfer;
  };
  const [lasting, ended] = [await send('lasting', 3 * MiB), await send('ended')];
  const unfinished = randomData(2 * MiB, 'unfinished');
  const upload = await api.open(unfinished);
  await upload.putAll([0]);
  need(204, await upload.putRange(MiB, MiB + 65_536));
  let [isBusy, deletions] = [true, 0];
  const churn = async (name) => {
    for (let n = 0; isBusy; n++, deletions++)
      need(204, await call((await send(`${name} ${n}`)).deleteUrl, { method: 'DELETE' }));
  };
  const churning = Promise.all(['a', 'b', 'c'].map(churn));
  try {
    await run(printed('main.js backup'), service.dataDir, backup);
    expect(await check(backup)).toBe(0);
    need(204, await call(ended.deleteUrl, { method: 'DELETE' }));
    await run(printed('main.js backup'), service.dataDir, backup);
  } finally {
    isBusy = false;
    await churning;
  }
  expect(deletions).toBeGreaterThan(3);
  // The lasting file and the part of a chunk stay.
  await eventually('the deleted files to go', () => blobsIn(service.dataDir).length === 2);
  await service.app.close();

  const dataDir = scratchFolder();
  await run(printed('main.js check'), dataDir, backup);
  await startService({ dataDir }, service.port);
  const { transfers } = need(200, await api.request('GET', 'transfers'));
  expect(transfers.map(({ id }) => id)).toContain(lasting.id);
  for (const { id, url } of transfers) expect(await md5At(url)).toBe(sent.get(id));
  need(410, await call(ended.url));
  expect((await api.open(unfinished)).partial ?? []).toEqual([]);
  expect(await md5At((await api.send(unfinished)).url)).toBe(md5(unfinished));
  expect((await backUp(dataDir, backup)).code).toBe(0);
}, 120_000);

test('a run that is killed, or meets damage, keeps what the last one saved', async () => {
  const [{ url, dataDir, port, app }, backup] = [await startService(), scratchFolder()];
  const api = new Api(url);
  const [deleted, rotten] = [await api.send('deleted later'), await api.send('damaged later')];
  expect((await backUp(dataDir, backup)).code).toBe(0);

  need(204, await call(deleted.deleteUrl, { method: 'DELETE' }));
  for (const path of blobsIn(dataDir)) writeFileSync(path, 'DAMAGED LATER');
  await api.send('lost before its backup', { name: 'lost.txt' });
  rmSync(blobsIn(dataDir).find((path) => !existsSync(path.replace(dataDir, backup))));
  await api.send('new');
  // It cannot pause the removals, and so not take its snapshot, before this transaction ends.
  const db = await openSqlite(join(dataDir, 'softdrop.db'), { guest: true });
  await db.write(async () => {
    const killed = backUp(dataDir, backup);
    await eventually('the new file to be copied', () => blobsIn(backup).length === 3);
    killed.child.kill('SIGKILL');
    await killed;
  });
  await db.close();
  expect((await runCommand(['check'], { DATA_DIR: backup })).output).toMatch(
    /2 files .*: 0 missing or damaged, 1 without/,
  );

  expect(await backUp(dataDir, backup)).toEqual({ code: 2, output: expect.stringMatching(/is missing.\n.*lost.txt/) });
  await app.close();
  await startService({ dataDir: backup }, port);
  expect(await md5At(rotten.url)).toBe(md5('damaged later'));
}, 120_000);

test('a link that is deleted during the snapshot ends at once, and its file goes afterwards', async () => {
  const { url, dataDir } = await startService({ sweepSeconds: 0.05 });
  const transfer = await new Api(url).send('x');
  const db = await openSqlite(join(dataDir, 'softdrop.db'), { guest: true });
  await withRemovalPaused(db, async () => {
    need(204, await call(transfer.deleteUrl, { method: 'DELETE' }));
    need(410, await call(transfer.url));
    expect(storedPaths(dataDir)).toHaveLength(1);
  });
  await db.close();
  await eventually('the sweep', () => storedPaths(dataDir).length === 0);
});

test("it writes over neither a service's data nor another's backup", async () => {
  const [one, other, backup] = [await startService(), await startService(), scratchFolder()];
  expect((await runCommand(['backup', '--data-dir', one.dataDir, backup])).code).toBe(0);
  await one.app.close();
  const refusal = (words) => ({ code: 1, output: expect.stringContaining(words) });
  expect(await backUp(backup, one.dataDir)).toEqual(refusal('is the data folder of a service'));
  expect(await backUp(other.dataDir, backup)).toEqual(refusal('another installation'));
  expect(await runCommand(['backup', '--data-dir', one.dataDir])).toEqual(refusal('Name the folder'));
}, 120_000);
