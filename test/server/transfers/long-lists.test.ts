// With records and bytes in memory nothing waits for a device, so each turn of the event loop is one that was given.
import { expect, onTestFinished, test, vi } from 'vitest';
import { grantedLimits } from '../../../server/auth/grants.js';
import { openService } from '../../../server/service.js';
import { resolveSettings } from '../../../server/settings/resolve.js';
import { ITEMS_PER_TURN, mapInTurns } from '../../../server/support/slices.js';

const TURNS = 3;
const COUNT = (TURNS + 1) * ITEMS_PER_TURN;

test('each pass over the files of a large transfer lets other requests have their turns', async () => {
  let [turns, beforeHook] = [0, 0];
  let ticker = setImmediate(function tick() {
    turns++;
    ticker = setImmediate(tick);
  });
  onTestFinished(() => clearImmediate(ticker));
  const settings = resolveSettings({ storageUrl: 'memory:' });
  const hooks = { beforeTransfer: () => void (beforeHook = turns) };
  const service = await openService(settings, hooks, { ...console, info: () => undefined });
  onTestFinished(() => service.close());
  const { db, files, creator, removal, intake } = service;
  const sender = { owner: 'user:ada', address: null, inside: false, limits: grantedLimits(settings, {}) };
  const empty = await intake.receive(sender, { name: 'a', body: [] });
  const copies = Array.from({ length: COUNT }, (_, n) => ({ ...empty, id: `copy${n}` }));
  await db.write((trx) => files.record(trx, sender, copies));

  turns = 0;
  const order = { files: copies.map(({ id }) => ({ fileId: id, path: `all/${id}` })), baseUrl: '' };
  const transfer = await creator.create(sender, order);
  expect(transfer.files.map(({ path }) => path)).toEqual(order.files.map(({ path }) => path));
  // Loading and naming; then the search text, and two tables.
  expect(beforeHook).toBeGreaterThanOrEqual(2 * TURNS);
  expect(turns - beforeHook).toBeGreaterThanOrEqual(3 * TURNS);

  const row = await service.own.get(sender.owner, transfer.id);
  turns = 0;
  await service.contents.open(row, 'full');
  // Loading, the zip's entries, and the two descriptions.
  expect(turns).toBeGreaterThanOrEqual(4 * TURNS);

  turns = 0;
  await removal.delete({ id: transfer.id, owner: sender.owner });
  expect(turns).toBeGreaterThanOrEqual(TURNS);
  expect(await db.read.selectFrom('files').select('id').execute()).toEqual([{ id: empty.id }]);
});

test('a pass over few items gives way too, if each is costly, as a deep path is', async () => {
  let [now, turns] = [performance.now(), 0];
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
  onTestFinished(() => clock.mockRestore());
  const seen = await mapInTurns([1, 2, 3], () => {
    now += 50;
    setImmediate(() => turns++);
    return turns;
  });
  expect(seen).toEqual([0, 1, 2]);
});
