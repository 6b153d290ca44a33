import { afterAll, beforeAll, expect, test } from 'vitest';
import { createCommons } from '../../../client/engine/client.js';
import { eventually } from '../../support/data.js';
import { batchOf, expectDelivery } from '../../support/engine.js';
import { hostServer } from '../../support/server-host.js';

let server;
beforeAll(async () => void (server = await hostServer()));
afterAll(() => server.close());

/** A batch that has stored one file, and an empty one of the same owner that lists it. */
async function storedEarlier() {
  const commons = createCommons();
  const earlier = batchOf(server.url, { 'a.txt': 'first' }, { commons });
  earlier.start();
  await eventually('the file', () => earlier.state === 'stored');
  const later = batchOf(server.url, {}, { commons });
  const file = later.addStored({ fileId: earlier.files[0].fileId, size: 5 }, 'kept.txt');
  return { earlier, later, file };
}

test('a file that an earlier batch stored goes into a transfer without its bytes', async () => {
  const { later } = await storedEarlier();
  expect(later.progress).toMatchObject({ sent: 5, total: 5, storedFiles: 1 });
  await expectDelivery(await later.submit(), { 'kept.txt': 'first' });
});

test('one that the server has dropped fails, and is never sent as an empty file', async () => {
  const { earlier, later, file } = await storedEarlier();
  await earlier.cancel();
  later.add(new Blob(['b']), 'b.txt');
  await expect(later.submit()).rejects.toMatchObject({ code: 'source_changed', params: { path: 'kept.txt' } });
  later.retry();
  await expect(later.submit()).rejects.toMatchObject({ code: 'source_changed' });
  later.remove(file);
  await expectDelivery(await later.submit(), { 'b.txt': 'b' });
});
