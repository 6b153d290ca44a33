import { equal } from 'node:assert/strict';
import { announced, need } from '../../support/api.js';

/** Small files in one request, some of them stored already. */
export async function sendBatch(owner) {
  const { dice, network } = owner;
  const earlier = owner.links.slice(-2).flatMap(({ files }) => files.filter(([, bytes]) => bytes.length < 30_000));
  const files = Array.from({ length: dice.between(1, 6) }, (_, index) => ({
    path: `folder/${index}.bin`,
    bytes: (dice.chance(0.3) && dice.pick(earlier)?.[1]) || dice.content(30_000),
  }));
  for (let unsent = files; unsent.length > 0; unsent = files.filter(({ fileId }) => !fileId)) {
    const line = Buffer.from(
      `${JSON.stringify({ files: unsent.map(({ path, bytes }) => announced([path, bytes])) })}\n`,
    );
    const body = Buffer.concat([line, ...unsent.map(({ bytes }) => bytes)]);
    let flipped = false;
    const damage = { flipFrom: line.length, onFlip: () => (flipped = true) };
    const answer = await network.send({
      method: 'PUT',
      path: '/api/v1/files',
      headers: owner.headers,
      body,
      ...damage,
    });
    for (const [index, { fileId, error }] of need(200, answer).files.entries()) {
      if (!fileId) equal(error.code, flipped && 'checksum_mismatch');
      unsent[index].fileId = fileId;
    }
  }
  await owner.order(files);
}
