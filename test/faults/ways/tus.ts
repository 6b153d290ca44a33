import { ok } from 'node:assert/strict';
import { need } from '../../support/api.js';
import { sleep } from '../../support/data.js';
import { pathOf } from '../links.js';

/** Pieces of any size; after any failure, HEAD says where to go on. tus has no checksum, so no byte is flipped. */
export async function sendByTus(owner) {
  const { dice, network } = owner;
  const bytes = dice.content();
  const tus = (method, path, more) => ({
    method,
    path,
    headers: { ...owner.headers, 'tus-resumable': '1.0.0', ...more },
  });
  const metadata = `filename ${btoa('tus.bin')}`;
  let answer = await network.send(tus('POST', '/tus', { 'upload-length': bytes.length, 'upload-metadata': metadata }));
  // An empty file is whole at once, and may have to wait for its scan.
  need(bytes.length === 0 && answer.status === 423 ? 423 : 201, answer);
  const path = pathOf(answer.headers.location);

  for (let acknowledged = 0; !answer?.headers['softdrop-url'];) {
    if (!answer || answer.status === 409 || answer.status === 423) {
      if (answer) await sleep(10);
      answer = await network.send(tus('HEAD', path));
      continue;
    }
    ok(answer.status < 300, `${answer.status} for ${answer.text}`);
    const offset = Number(answer.headers['upload-offset']);
    ok(offset >= acknowledged, 'Acknowledged chunks were lost');
    acknowledged = offset;
    const body = bytes.subarray(offset, offset + dice.between(1, bytes.length));
    const headers = { 'upload-offset': offset, 'content-type': 'application/offset+octet-stream' };
    answer = await network.attempt({ ...tus('PATCH', path, headers), body });
  }
  await owner.keep({
    transfer: { url: answer.headers['softdrop-url'] },
    files: [['tus.bin', bytes]],
    deletion: tus('DELETE', path),
  });
}
