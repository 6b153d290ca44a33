// A file request, which several guests answer at once although it may not have a use for each.
import { deepEqual, equal, ok } from 'node:assert/strict';
import { need } from '../../support/api.js';
import { checkLink } from '../links.js';
import { Owner } from '../owner.js';
import { storePacks } from './batch.js';
import { storeInChunks } from './chunks.js';

/** Once a request has ended, the sweep frees what its guests had begun, even while they are sending. */
const TOO_LATE = /request_ended|upload_not_found|file_not_found/;

/** Stores the guest's files. Others may have the same bytes. */
async function upload(guest, common) {
  const { dice } = guest;
  const bytes = dice.chance(0.4) ? common : dice.content(dice.chance(0.5) ? 30_000 : undefined);
  const file = { path: 'answer.bin', bytes };
  if (bytes.length <= 30_000 && dice.chance(0.6)) await storePacks(guest, [file]);
  else file.fileId = await storeInChunks(guest, bytes);
  return file;
}

/** Gives what the receipt promises, or undefined for a guest who came too late. */
async function answer(guest, { fileId, path, bytes }) {
  const ids = new Set();
  const note = (reply) => ids.add(TOO_LATE.test(reply.json.code) ? undefined : need(201, reply).id);
  const more = { headers: { 'idempotency-key': 'the same for every guest' }, onTwin: note };
  for (let times = 0; times < 2; times++) {
    const reply = await guest.post('transfers', { files: [{ fileId, path }] }, more);
    ok(!/\/(d|p|t|delete)\//.test(reply.text), 'A guest was given a link');
    note(reply);
  }
  await guest.network.settle();
  equal(ids.size, 1, 'A repeated answer had another outcome');
  const [id] = ids;
  const key = encodeURIComponent(more.headers['idempotency-key']);
  const found = await guest.network.send({ path: `/api/v1/order?key=${key}`, headers: guest.headers });
  equal(found.json.id, id, 'A guest who asks by their key hears of another outcome');
  return id && { id, files: [[path, bytes]] };
}

export async function sendAsGuests(owner) {
  const { dice, network } = owner;
  const [title, maxUses, common] = [dice.hex(), dice.between(1, 3), dice.content()];
  const get = async (route) => need(200, await network.send({ path: `/api/v1/${route}`, headers: owner.headers }));
  // Making a request is not idempotent, and one that was made twice would never expire.
  const calm = network.fork(dice, { calm: true });
  const request = need(201, await calm.send(owner.message('requests', { title, maxUses })));

  const guests = Array.from({ length: dice.between(1, 3) }, (_, number) => {
    const guest = new Owner(dice.hex());
    guest.headers['softdrop-request'] = request.token;
    guest.dice = dice.fork(`guest ${number}`);
    guest.network = network.fork(guest.dice.fork('network'));
    return guest;
  });
  const visit = async (guest) => {
    const file = await upload(guest, common).catch((error) =>
      TOO_LATE.test(error.message) ? undefined : Promise.reject(error),
    );
    return file && answer(guest, file);
  };
  const visits = guests.map((guest) => visit(guest).finally(() => guest.network.settle()));
  const receipts = (await Promise.all(visits)).filter(Boolean);
  equal(receipts.length, Math.min(maxUses, guests.length), 'A request took too many answers, or too few');
  network.count('answers', receipts.length);
  network.count('guests who came too late', guests.length - receipts.length);

  const { transfers } = await get(`transfers?request=${request.id}`);
  const idsOf = (list) => list.map(({ id }) => id).sort();
  deepEqual(idsOf(transfers), idsOf(receipts), 'What arrived is not what the receipts say');
  for (const { id, files } of receipts) {
    const ticket = need(201, await owner.post(`transfers/${id}/tickets`, {}));
    await checkLink(network, { transfer: ticket, files, state: 'live' });
  }
  // A node that was killed just after it made the request has left a twin.
  for (const { id } of (await get('requests')).requests) {
    const { status } = await owner.post(`requests/${id}/delete`, {});
    ok(status === 204 || status === 404, `Deleting a request answers ${status}`);
  }
}
