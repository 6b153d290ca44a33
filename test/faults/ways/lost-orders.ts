import { equal, ok } from 'node:assert/strict';
import { need } from '../../support/api.js';
import { randomData } from '../../support/data.js';
import { checkLink, pathOf } from '../links.js';
import { storePacks } from './batch.js';

/** Orders once, asks by the key what has become of that, and then keeps the transfer or withdraws it. */
export async function sendAndLookUp(owner) {
  const { dice, network } = owner;
  const [key, file] = [dice.hex(), { path: 'asked.bin', bytes: randomData(dice.between(16, 30_000), dice.hex()) }];
  await storePacks(owner, [file]);
  const json = { files: [{ fileId: file.fileId, path: file.path }] };
  const order = owner.message('transfers', json, { headers: { 'idempotency-key': key } });
  const lookUp = (headers = owner.headers) => network.send({ path: `/api/v1/order?key=${key}`, headers });

  const answer = await network.attempt(order);
  const found = await lookUp();
  network.count('orders looked up');
  if (answer?.status === 201) need(200, found);
  const transfer = found.status === 404 ? need(201, await network.send(order)) : need(200, found);
  equal(pathOf(need(200, await lookUp()).url), pathOf(transfer.url), 'A key has made a second link');
  equal((await lookUp({ 'softdrop-owner': dice.hex() })).status, 404, "A stranger reached an owner's order");

  const link = { transfer, files: [[file.path, file.bytes]] };
  await owner.keep(link);
  if (dice.chance(0.5)) return;
  Object.assign(link, { state: 'ending', isWithdrawn: true });
  const { status, text } = await owner.post('order/withdraw', { key });
  // A repeated withdrawal finds nothing.
  ok(status === 200 || status === 404, `${status} for ${text}`);
  link.state = 'ended';
  await checkLink(network, link);
  equal((await lookUp()).status, 404, 'A withdrawn order has a transfer');
  network.count('withdrawals');
}
