// The sweeper against requests that want what it is about to take. Each race is run with the sweep at every point.
import { crc32 } from 'node:zlib';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { grantedLimits } from '../../server/auth/grants.js';
import { openService } from '../../server/service.js';
import { resolveSettings } from '../../server/settings/resolve.js';
import { collect } from '../../server/support/bytes.js';
import { ChunkProtocol } from '../../server/ways-in/chunks/chunk-protocol.js';
import { Packs } from '../../server/ways-in/chunks/packs.js';
import { announced } from '../support/api.js';
import { DAY_MS } from '../support/clock.js';
import { md5, randomData, sleep } from '../support/data.js';
import { rowCounts, scratchFolder, storedPaths } from '../support/service.js';

afterEach(() => vi.useRealTimers());

async function* streamOf(bytes) {
  yield bytes;
}

/** The service without HTTP and without its timers. `sweepAt(n)` has a whole sweep come before the nth later commit. */
async function openRig() {
  vi.useFakeTimers({ toFake: ['Date'] });
  const settings = resolveSettings({ dataDir: scratchFolder() });
  const service = await openService(settings, {}, { ...console, info() {} });
  onTestFinished(() => service.close());
  const sender = {
    kind: 'owner',
    owner: 'user:ann',
    address: null,
    inside: false,
    limits: grantedLimits(settings, {}),
  };
  const { db, uploads, removal, files, creator } = service;
  const [chunkProtocol, packs] = [new ChunkProtocol(service), new Packs(service)];
  const sweep = async () => {
    for (const part of [uploads, removal, files]) await part.sweep();
  };

  const write = db.write;
  let countdown = -1;
  let sweeping;
  db.write = async (...args) => {
    // The sweep may have to wait for the request, which is then let go on.
    if (countdown-- === 0) await Promise.race([(sweeping = sweep()), sleep(300)]);
    return write(...args);
  };

  const check = (bytes) => chunkProtocol.check(sender, { fileMd5: md5(bytes), size: bytes.length, name: 'a' });
  return {
    ...{ settings, db, sweep, check },
    skipDays: (days) => vi.setSystemTime(Date.now() + days * DAY_MS),
    sweepAt: (commit) => void (countdown = commit),
    swept: () => sweeping?.then(() => true).finally(() => (sweeping = undefined)),
    put: (uploadId, bytes) =>
      chunkProtocol.put(sender, uploadId, {
        first: 0,
        bytes: streamOf(bytes),
        length: bytes.length,
        isDisconnected: () => false,
      }),
    merge: (uploadId, bytes) => chunkProtocol.merge(sender.owner, { uploadId, md5: md5(bytes), crc32: [crc32(bytes)] }),
    cancel: (uploadId) => chunkProtocol.cancel(sender.owner, uploadId),
    checkFiles: async (bytes) => (await packs.check(sender, [announced(['a', bytes])]))[0],
    order: (fileId) => creator.create(sender, { files: [{ fileId, path: 'a' }], baseUrl: 'http://localhost' }),
    async read({ url }) {
      const transfer = await service.access.byToken(url.split('/').at(-1), {});
      return collect((await service.contents.open(transfer, 0)).read(0, transfer.size));
    },
    async store(bytes) {
      const { uploadId, held } = await check(bytes);
      if (held.length === 0) await this.put(uploadId, bytes);
      return (await this.merge(uploadId, bytes)).fileId;
    },
  };
}

/** `prepare` makes something that expires within eight days, and gives the requests that race for it. */
async function raceAtEveryCommit(prepare) {
  const rig = await openRig();
  let commit = 0;
  for (let more = true; more; commit++) {
    const bytes = randomData(1000, commit);
    const requests = await prepare(rig, bytes);
    rig.skipDays(8);
    rig.sweepAt(commit);
    const transfer = await requests();
    rig.sweepAt(-1);
    more = await rig.swept();
    await rig.sweep();
    expect(md5(await rig.read(transfer))).toBe(md5(bytes));
  }
  expect(commit).toBeGreaterThan(1);
  rig.skipDays(8);
  await rig.sweep();
  expect([Object.keys(rowCounts(rig.settings.dataDir)), storedPaths(rig.settings.dataDir)]).toEqual([
    ['ended_links'],
    [],
  ]);
}

test('what checkChunk calls held is there for the merge and the transfer', () =>
  raceAtEveryCommit(async (rig, bytes) => {
    await rig.order(await rig.store(bytes));
    return async () => rig.order(await rig.store(bytes));
  }));

test('what checkFiles calls stored is there for the transfer', () =>
  raceAtEveryCommit(async (rig, bytes) => {
    await rig.order(await rig.store(bytes));
    return async () => rig.order((await rig.checkFiles(bytes)).fileId ?? (await rig.store(bytes)));
  }));

test('an upload that is resumed as it expires keeps its chunks, or says that it has none', () =>
  raceAtEveryCommit(async (rig, bytes) => {
    await rig.put((await rig.check(bytes)).uploadId, bytes);
    return async () => rig.order(await rig.store(bytes));
  }));

test('a transfer of a file that is just expiring gets the file, or is told to send it again', () =>
  raceAtEveryCommit(async (rig, bytes) => {
    const fileId = await rig.store(bytes);
    return () =>
      rig.order(fileId).catch(async (error) => {
        expect(error).toMatchObject({ code: 'file_not_found', extras: { missing: [fileId] } });
        return rig.order(await rig.store(bytes));
      });
  }));

test('an upload that is cancelled while its merge fails is freed', async () => {
  const rig = await openRig();
  const bytes = randomData(1000);
  const { uploadId } = await rig.check(bytes);
  await rig.put(uploadId, bytes);
  let cancelling;
  vi.spyOn(rig.db, 'write').mockImplementationOnce(async () => {
    cancelling = rig.cancel(uploadId);
    await sleep(50);
    throw new Error('No commit');
  });
  await expect(rig.merge(uploadId, bytes)).rejects.toThrow('No commit');
  await cancelling;
  expect([rowCounts(rig.settings.dataDir), storedPaths(rig.settings.dataDir)]).toEqual([{}, []]);
});
