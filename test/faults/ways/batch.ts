import { equal, ok } from 'node:assert/strict';
import { announced, need } from '../../support/api.js';
import { sendBytes } from './encodings.js';
import { listInParts } from './orders.js';

/** Sends packs until every file has its id. With `order`, the last pack makes the transfer, which is given. */
export async function storePacks(owner, files, order, headers) {
  for (;;) {
    const unsent = files.filter(({ fileId }) => !fileId);
    const transfer = order && { ...order, files: files.map(({ fileId, path }) => ({ fileId, path })) };
    const manifest = { files: unsent.map(({ path, bytes }) => announced([path, bytes])), transfer };
    const line = Buffer.from(`${JSON.stringify(manifest)}\n`);
    const body = Buffer.concat([line, ...unsent.map(({ bytes }) => bytes)]);
    let flipped = false;
    const damage = { flipFrom: line.length, onFlip: () => (flipped = true) };
    const answer = need(200, await sendBytes(owner, 'files', { headers, body, ...damage }));
    for (const [index, { fileId, error }] of answer.files.entries()) {
      if (!fileId) equal(error.code, flipped && 'checksum_mismatch');
      unsent[index].fileId = fileId;
    }
    if (files.some(({ fileId }) => !fileId)) continue;
    ok(!order || answer.transfer, `An inline transfer was refused: ${answer.transferProblem?.detail}`);
    return answer.transfer;
  }
}

/** Small files in one request, some of them stored already. */
export async function sendBatch(owner) {
  const { dice, network } = owner;
  const earlier = owner.links.slice(-2).flatMap(({ files }) => files.filter(([, bytes]) => bytes.length < 30_000));
  const files = Array.from({ length: dice.between(1, 6) }, (_, index) => ({
    path: `folder/${index}.bin`,
    bytes: (dice.chance(0.3) && dice.pick(earlier)?.[1]) || dice.content(30_000),
  }));
  if (dice.chance(0.35)) {
    network.count('inline transfers');
    return owner.order(files, (order, headers) => storePacks(owner, files, order, headers));
  }
  await storePacks(owner, files);
  await owner.order(files, dice.chance(0.4) ? listInParts(owner) : undefined);
}
