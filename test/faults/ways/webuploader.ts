import { equal, ok } from 'node:assert/strict';
import { need } from '../../support/api.js';
import { formMessage } from './whole.js';

/** As a page with the usual hooks sends it. WebUploader has no checksum, so no byte is flipped. */
export async function sendByWebUploader(owner) {
  const { dice, network } = owner;
  const [bytes, fileMd5, headers] = [dice.content(), dice.hex(), { 'user-agent': dice.hex() }];
  const chunkSize = Math.ceil(bytes.length / dice.between(1, 4)) || 1;
  const chunks = Math.max(1, Math.ceil(bytes.length / chunkSize));
  const about = { fileMd5, id: 'WU_FILE_0', name: 'page.bin', lastModifiedDate: new Date(0), size: bytes.length };
  const act = (action, more) =>
    network.send({
      method: 'POST',
      path: `/UploadActionServlet?action=${action}`,
      headers: { ...headers, 'content-type': 'application/x-www-form-urlencoded' },
      body: Buffer.from(String(new URLSearchParams({ fileMd5, ...more }))),
    });
  async function sendChunk(chunk) {
    const fields = Object.entries({ ...about, ...(chunks > 1 && { chunks, chunk }) });
    const file = ['file', bytes.subarray(chunk * chunkSize, (chunk + 1) * chunkSize), 'page.bin'];
    need(200, await network.send(formMessage('/FileUploadServlet', [...fields, file], headers)));
  }

  for (let tries = 0; tries < 20; tries++) {
    await Promise.all(dice.shuffled([...Array(chunks).keys()]).map(sendChunk));
    if (chunks > 1 && tries === 0) {
      equal(need(200, await act('checkChunk', { chunk: 0, chunkSize })).ifExist, 1, 'Acknowledged chunks were lost');
    }
    const answer = await act('mergeChunks');
    if (answer.status === 200) return owner.keep({ transfer: answer.json, files: [['page.bin', bytes]] });
    // A stray copy of a chunk that arrives after the merge looks like the start of a new try.
    ok(answer.status === 409, `${answer.status} for ${answer.text}`);
    network.count('WebUploader files sent again');
  }
  throw new Error('A merge never succeeds');
}
