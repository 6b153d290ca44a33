// The store is held up while a zip is being written, so that everything else comes first.
import { expect, onTestFinished, test } from 'vitest';
import { grantedLimits } from '../../../server/auth/grants.js';
import { openService } from '../../../server/service.js';
import { resolveSettings } from '../../../server/settings/resolve.js';
import { collect } from '../../../server/support/bytes.js';
import { eventually } from '../../support/data.js';

const TEXT = Buffer.from('The same line again.\n'.repeat(2000));

async function linkWhoseZipIsHeldUp() {
  const settings = resolveSettings({ storageUrl: 'memory:' });
  const service = await openService(settings, {}, { ...console, info: () => undefined });
  const { store, db, intake, creator, own, contents } = service;
  const sender = { owner: 'user:ada', address: null, inside: false, limits: grantedLimits(settings, {}) };
  const file = await intake.receive(sender, { name: 'a.txt', body: [TEXT] });

  const write = store.write.bind(store);
  let goOn;
  store.write = (key, bytes) => write(key, bytes).then(() => new Promise((resolve) => (goOn = resolve)));
  onTestFinished(() => (goOn(), service.close()));
  const { id } = await creator.create(sender, { files: [{ fileId: file.id, path: 'a.txt' }], baseUrl: '' });
  await eventually('the zip to be written', () => goOn);
  const row = await own.get(sender.owner, id);
  return {
    goOn,
    download: async () => ((zip) => collect(zip.read(0, zip.size)))(await contents.open(row, 'full')),
    remove: () => service.removal.delete(row),
    async blobCount() {
      const journal = await db.read.selectFrom('loose_blobs').selectAll().execute();
      let count = journal.length;
      for await (const blob of store.list()) count += Number(Boolean(blob));
      return count;
    },
  };
}

test('a download that comes first gets the stored zip, and so does every later one', async () => {
  const { goOn, download, blobCount } = await linkWhoseZipIsHeldUp();
  const [first, atOnce] = await Promise.all([download(), download()]);
  expect(first.length).toBeGreaterThan(TEXT.length);
  goOn();
  await eventually('the late zip to be removed', async () => (await blobCount()) === 1);
  expect([atOnce, await download()]).toEqual([first, first]);
});

test('a transfer that is deleted meanwhile leaves nothing', async () => {
  const { goOn, remove, blobCount } = await linkWhoseZipIsHeldUp();
  const removing = remove();
  setTimeout(goOn, 50);
  await removing;
  expect(await blobCount()).toBe(0);
});
