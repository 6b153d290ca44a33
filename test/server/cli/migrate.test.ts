// From one data folder to another. test/cluster/migrate.test.ts has PostgreSQL and S3, and the interruptions.
import { cpSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { clockOf, fixtureNamed, restoreFolder } from '../../stored-data/fixtures.js';
import { bytesOf, tus } from '../../stored-data/visits.js';
import { Api, call, md5At, need } from '../../support/api.js';
import { runCommand } from '../../support/command.js';
import { md5, randomData } from '../../support/data.js';
import { contentsOf, expectEnd, expectLinks, moved, newFolder, runMigrate } from '../../support/migrate.js';
import { rowCounts, startServer, storedPaths } from '../../support/service.js';

const released = fixtureNamed('release-0.1.0-disk');
const serveFixture = (place) => startServer({ ...released.settings, ...place }, { env: clockOf(released) });
const pathOf = (url) => new URL(url).pathname;

test("a released version's folder is copied whole, and not a byte or a date of it changes", async () => {
  const source = restoreFolder(released);
  const before = contentsOf(source.DATA_DIR);
  const target = await moved(source, newFolder());
  expect(contentsOf(source.DATA_DIR)).toEqual(before);
  expect(rowCounts(target.DATA_DIR)).toEqual(rowCounts(source.DATA_DIR));
  await expectEnd(runCommand(['check'], target), 0, /0 missing or damaged, 0 without a record/);
  await expectLinks(await serveFixture(target), released);
});

test('files are copied while the service runs, and the last step takes only what has changed since', async () => {
  const [old, target] = [await startServer(), newFolder()];
  const [source, api] = [{ DATA_DIR: old.dataDir }, new Api(old.url)];
  const [kept, deleted] = [await api.send(randomData(3_000_000)), await api.send('deleted')];
  await expectEnd(runMigrate(source, target), 3, /verifying 2 files[^]*is running[^]*Stop the service/);
  await expect(startServer(target)).rejects.toThrow('"softdrop migrate" that has not finished');

  need(204, await call(deleted.deleteUrl, { method: 'DELETE' }));
  const late = await api.send('late');
  // A killed service leaves its last commits in the log.
  await old.stop('SIGKILL');
  const before = contentsOf(old.dataDir);
  await expectEnd(runMigrate(source, target), 0, /1 file \(4 bytes\); 1 already there[^]*Finished/);
  expect(contentsOf(old.dataDir)).toEqual(before);
  expect(storedPaths(target.DATA_DIR)).toHaveLength(2);

  // Until the new service has started, the old one may go on, and a later run catches up.
  await old.start();
  const later = await api.send('later');
  await expectEnd(runMigrate(source, target, ['--files-only']), 0, /without --files-only/);
  await old.stop('SIGTERM');
  await moved(source, target);

  const server = await startServer({ ...target, PORT: old.port });
  const sums = await Promise.all([kept, late, later].map(({ url }) => md5At(url)));
  expect(sums).toEqual([randomData(3_000_000), 'late', 'later'].map(md5));
  need(410, await call(server.url + pathOf(deleted.url)));

  await expectEnd(runMigrate(source, target), 1, /a copy on which a service has been started/);
});

test('a target that is the source, or holds anything else, is refused and left as it is', async () => {
  const [source, other, unnamed] = [released, fixtureNamed('format-1'), fixtureNamed('format-1')].map(restoreFolder);
  rmSync(join(unnamed.DATA_DIR, 'installation'));
  const [link, sharing, clone] = [newFolder(), newFolder(), newFolder()];
  symlinkSync(source.DATA_DIR, link.DATA_DIR);
  mkdirSync(sharing.DATA_DIR);
  symlinkSync(join(source.DATA_DIR, 'files'), join(sharing.DATA_DIR, 'files'));
  cpSync(source.DATA_DIR, clone.DATA_DIR, { recursive: true });
  const all = () => [source, other, unnamed, clone].map(({ DATA_DIR }) => contentsOf(DATA_DIR));
  const before = all();

  const ofSource = [source, link, sharing, clone, { DATA_DIR: join(source.DATA_DIR, 'new') }];
  await Promise.all([
    ...ofSource.map((target) => expectEnd(runMigrate(source, target), 1, /belongs to the source/)),
    ...[other, unnamed].map((target) => expectEnd(runMigrate(source, target), 1, /holds another installation/)),
  ]);
  expect(all()).toEqual(before);

  const copy = await moved(other, newFolder());
  await expectEnd(runMigrate(source, copy), 1, /holds another installation/);
});

test('a damaged file is named and holds up the last step, unless it is skipped', async () => {
  const [source, target] = [restoreFolder(released), newFolder()];
  const [hurt, ...others] = released.transfers;
  const { fileId } = hurt.order.body.files[0];
  const path = join(source.DATA_DIR, 'files', fileId.slice(0, 3), fileId);
  const original = readFileSync(path);
  writeFileSync(path, Buffer.from(original).reverse());

  await expectEnd(runMigrate(source, target), 2, new RegExp(`${fileId} has changed.\\n  transfer ${hurt.id}`));
  await expectEnd(runCommand(['check'], target), 1, /has not finished/);
  await expectEnd(runMigrate(source, target, ['--skip-damaged']), 0, /Left out: 1 file/);
  await expectEnd(runCommand(['check'], target), 2, /1 missing or damaged, 0 without a record/);

  writeFileSync(path, original);
  await expectEnd(runMigrate(source, target), 0, /verifying 1 file /);
  await expectLinks(await serveFixture(target), { transfers: [hurt, ...others] });
});

test('an upload loses only its damaged chunks, and none to a merge that a crash cut short', async () => {
  const source = restoreFolder(released);
  const db = new Sqlite(join(source.DATA_DIR, 'softdrop.db'));
  const openUpload = db.prepare('select id, fileMd5 from uploads where protocol = ? and fileId is null');
  const [byChunks, byTus] = ['chunks', 'tus'].map((protocol) => openUpload.get(protocol));
  db.close();
  const dataOf = ({ id, fileMd5 }) => join(source.DATA_DIR, 'chunks', fileMd5, id, 'data');
  writeFileSync(dataOf(byChunks), 'damage', { flag: 'r+' });
  const promoted = join(source.DATA_DIR, 'files', byTus.id.slice(0, 3), byTus.id);
  mkdirSync(dirname(promoted), { recursive: true });
  renameSync(dataOf(byTus), promoted);

  const target = newFolder();
  await expectEnd(runMigrate(source, target), 0, /asked again for 1 damaged chunk\./);
  const server = await serveFixture(target);
  const { chunks, tus: resumed } = released.uploads;
  const api = new Api(server.url, { 'softdrop-owner': released.owner });
  expect((await api.open(bytesOf(chunks), chunks.asked)).held).toEqual([2]);
  expect((await tus(server, 'HEAD', resumed.path)).headers.get('upload-offset')).toBe(String(resumed.offset));
});

test('a wrong command line says what is wrong, and makes nothing', async () => {
  const [source, target] = [restoreFolder(released), newFolder()];
  const mistakes = [
    [source, {}, [], /Name the target/],
    [source, { STORAGE_URL: 's3://bucket' }, [], /Name the target/],
    [source, { ...target, DATABASE_URL: '' }, [], /--to-database-url needs a value/],
    [source, { ...target, DATABASE_URL: 'mysql://127.0.0.1/x' }, [], /Bad --to-database-url/],
    [source, { ...target, STORAGE_URL: 'memory:' }, [], /in memory/],
    [source, target, ['--file-only'], /Did you mean --files-only/],
    [newFolder(), target, [], /There is no .*softdrop\.db/],
  ];
  await Promise.all(mistakes.map(([from, to, flags, text]) => expectEnd(runMigrate(from, to, flags), 1, text)));
  expect(existsSync(target.DATA_DIR)).toBe(false);
});
