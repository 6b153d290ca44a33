import { equal } from 'node:assert/strict';
import { need } from '../../support/api.js';
import { pathOf } from '../links.js';
import { storePacks } from './batch.js';

/** Reserves an address, and then has a transfer take it, or cancels it. Until then it must give nothing. */
export async function sendWithEarlyLink(owner) {
  const { dice, network } = owner;
  const key = dice.hex();
  const path = pathOf(need(201, await owner.post('earlyLinks', { key })).url);
  const files = [{ path: 'early.bin', bytes: dice.content(30_000) }];
  await storePacks(owner, files);
  need(204, await owner.post('earlyLinks/progress', { key, percent: 100 }));
  equal(pathOf(need(201, await owner.post('earlyLinks', { key })).url), path, 'A key reserved a second address');
  equal(need(503, await network.send({ path })).code, 'still_arriving');
  network.count('early links');

  if (dice.chance(0.25)) {
    need(204, await owner.post('earlyLinks/cancel', { key }));
    need(410, await network.send({ path }));
    return owner.order(files);
  }
  await owner.order(files, async (order, headers) => {
    const transfer = need(201, await owner.post('transfers', { ...order, earlyLink: { key } }, { headers }));
    equal(pathOf(transfer.url), path, 'A transfer did not take its early link');
    // A cancel that comes too late must leave the transfer alone.
    if (dice.chance(0.3)) need(204, await owner.post('earlyLinks/cancel', { key }));
    return transfer;
  });
}
