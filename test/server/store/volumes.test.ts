// Data folders as real machines have them: on several volumes, and with other programs' entries in them.
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  statfsSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { DiskStore } from '../../../server/store/disk.js';
import { blockSizeOf } from '../../../server/store/volume.js';
import { Api, call, md5At, need } from '../../support/api.js';
import { md5, MiB, randomData } from '../../support/data.js';
import { scratchFolder, startService } from '../../support/service.js';

const data = randomData(3 * MiB + 1);

/** A data folder whose `name` is a link to another volume. */
function splitDataDir(name) {
  const [dataDir, volume] = [tmpdir(), '/dev/shm'].map((place) => mkdtempSync(join(place, 'softdrop-')));
  onTestFinished(() => [dataDir, volume].forEach((path) => rmSync(path, { recursive: true, force: true })));
  expect(statSync(volume).dev).not.toBe(statSync(dataDir).dev);
  symlinkSync(volume, join(dataDir, name));
  return dataDir;
}

function filesIn(dataDir, name) {
  const folder = join(dataDir, name, '/');
  return readdirSync(folder, { recursive: true }).filter((path) => statSync(join(folder, path)).isFile());
}

test.each(['files', 'chunks'])('%s/ may be on another volume', async (name) => {
  const dataDir = splitDataDir(name);
  const { url } = await startService({ dataDir });
  expect(await md5At((await new Api(url).send(data)).url)).toBe(md5(data));
  expect([filesIn(dataDir, 'files').length, filesIn(dataDir, 'chunks')]).toEqual([1, []]);
});

test('a copy to the other volume that a crash cut short is made again', async () => {
  const dataDir = splitDataDir('files');
  const service = await startService({ dataDir });
  const api = new Api(service.url);
  const upload = await api.open(data);
  await upload.putAll();
  const copy = join(dataDir, 'files', upload.uploadId.slice(0, 3), upload.uploadId);
  mkdirSync(dirname(copy));
  writeFileSync(copy, data.subarray(0, MiB));

  await service.restart();
  expect(existsSync(copy)).toBe(false);
  const files = [{ fileId: need(200, await upload.merge()).fileId, path: 'a.bin' }];
  expect(await md5At(need(201, await api.post('transfers', { files })).url)).toBe(md5(data));
});

test.each(['files', 'chunks'])('free space is that of the fuller volume, with %s/ apart', async (name) => {
  const store = await DiskStore.open(splitDataDir(name));
  const [least, most] = [tmpdir(), '/dev/shm']
    .map((place) => statfsSync(place))
    .map(({ bavail, bsize }) => bavail * bsize)
    .sort((a, b) => a - b);
  expect(await store.freeSpace()).toBeLessThan((least + most) / 2);
});

test('a link to a volume that is not mounted stops the start with its name', async () => {
  const dataDir = scratchFolder();
  symlinkSync(join(dataDir, 'unmounted/files'), join(dataDir, 'files'));
  await expect(DiskStore.open(dataDir)).rejects.toThrow(/Cannot use .*files.* mounted/);
});

test("other programs' entries, in every folder, disturb nothing and stay", async () => {
  const service = await startService();
  const { dataDir } = service;
  const api = new Api(service.url);
  const transfer = await api.send(randomData(2 * MiB, 'stored'));
  const upload = await api.open(data);
  await upload.putAll();
  const paths = ['', ...readdirSync(dataDir, { recursive: true })].map((path) => join(dataDir, path));
  const foreign = paths
    .filter((path) => statSync(path).isDirectory())
    .flatMap((folder) => ['@eaDir/SYNOINDEX', 'lost+found/#12', '.DS_Store'].map((name) => join(folder, name)));
  for (const path of foreign) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, 'not ours');
  }

  const again = await service.restart();
  need(200, await upload.merge());
  await again.restart();
  expect(await md5At(transfer.url)).toBe(md5(randomData(2 * MiB, 'stored')));
  const sizes = [];
  for await (const { size } of (await DiskStore.open(dataDir)).list()) sizes.push(size);
  expect(sizes.sort()).toEqual([2 * MiB, data.length]);
  expect(foreign.filter((path) => !existsSync(path))).toEqual([]);
});

test('a volume that goes away under a running service is no empty folder', async () => {
  const [dataDir, volume] = [scratchFolder(), scratchFolder()];
  symlinkSync(volume, join(dataDir, 'files'));
  const store = await DiskStore.open(dataDir);
  rmSync(volume, { recursive: true });
  await expect(store.freeSpace()).rejects.toThrow('ENOENT');
});

test.each(['chunks', 'files'])('a chunk can be sent again after a clean-up has removed the empty %s/', async (name) => {
  const { url, dataDir } = await startService();
  rmSync(join(dataDir, name), { recursive: true });
  const upload = await new Api(url).open(data);
  await upload.putAll();
  await upload.putAll();
  expect(need(200, await upload.merge()).md5).toBe(md5(data));
  need(200, await call(`${url}/readyz`));
});

test("blocks are counted in frsize, also where Node reports only Docker Desktop's bsize", async () => {
  expect(await blockSizeOf('/dev/shm', { bsize: MiB, frsize: 512 })).toBe(512);
  expect(await blockSizeOf('/dev/shm', { bsize: MiB })).toBe(statfsSync('/dev/shm').bsize);
});
