// The tabs of one site, which share an owner.
import { MiB, randomData } from '../test/support/data.js';
import { startGateway } from '../test/support/gateway.js';
import { button, expect, link, part, pick, test } from './support/widget.js';

test('a cancel frees only what no other tab uses', async ({ page, context, serve, embed, save, atEnd }) => {
  // The large file stays an open upload for as long as its merge is put off.
  const gateway = await startGateway(
    (await serve()).port,
    ({ route }, { answer }) => route === 'mergeChunks' && answer(503, { 'access-control-allow-origin': '*' }),
  );
  atEnd(gateway.close);
  const origin = await embed(gateway.url, { body: '<soft-drop gather></soft-drop>' });
  const other = await context.newPage();
  await other.goto(origin);
  const inBoth = [save('large.bin', randomData(3 * MiB)), save('small.txt', 'small')];
  await pick(page, inBoth);
  await expect(part(page, 'waiting')).toBeVisible();
  await pick(other, [...inBoth, save('own.txt', 'own')]);
  await expect(part(other, 'stored')).toHaveCount(2);
  await expect(part(other, 'waiting')).toBeVisible();

  await button(other, 'Cancel').click();
  await expect.poll(() => gateway.requestsTo('discard').length).toBe(1);
  const before = gateway.seen.length;
  gateway.intercept = undefined;
  await button(page, 'Upload').click();
  await link(page);
  expect(gateway.requestsTo('cancel')).toEqual([]);
  expect(gateway.seen.slice(before).filter(({ method }) => method === 'PUT')).toEqual([]);
});
