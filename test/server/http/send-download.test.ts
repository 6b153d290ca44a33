// A store gives a file in whatever pieces the disk or the network made. The answer must not depend on them.
import { setImmediate as nextTurn } from 'node:timers/promises';
import Fastify from 'fastify';
import { describe, expect, test } from 'vitest';
import { sendRefusal } from '../../../server/http/refusals.js';
import { sendDownload } from '../../../server/http/send-download.js';
import { linkEnded } from '../../../server/transfers/download/access.js';
import { call, need, received } from '../../support/api.js';
import { md5, randomData } from '../../support/data.js';
import { listen } from '../../support/service.js';

const TAIL = 64 * 1024;

/** The address of a download that comes in pieces of `pieceSize`, and then throws `failure` if there is one. */
function serve(bytes, pieceSize, failure = undefined) {
  async function* read(start, end) {
    for (let at = start; at < end; at += pieceSize) {
      yield bytes.subarray(at, Math.min(end, at + pieceSize));
      await nextTurn();
    }
    if (failure) throw failure;
  }
  const download = { name: 'a.bin', mediaType: 'application/octet-stream', etag: '"a"', size: bytes.length, read };
  const app = Fastify({ forceCloseConnections: true }).setErrorHandler(sendRefusal);
  app.get('/', (_request, reply) => sendDownload(reply, download, { inline: false, cacheSeconds: 0 }));
  return listen(app);
}

describe.each([1000, TAIL - 1, TAIL])('in pieces of %i bytes', (pieceSize) => {
  test.each([4000, TAIL])('a download of %i bytes that is refused at its end gets the reason', async (size) => {
    const url = await serve(randomData(size), pieceSize, linkEnded('used_up'));
    expect(need(410, await call(url))).toMatchObject({ code: 'link_ended', reason: 'used_up' });
  });

  test('a larger one breaks off before its last 64 KiB', async () => {
    const bytes = randomData(3 * TAIL + 1);
    const answer = await received(await serve(bytes, pieceSize, linkEnded('used_up')));
    expect(answer).toMatchObject({ status: 200, complete: false });
    expect(answer.bytes.length).toBeLessThanOrEqual(bytes.length - TAIL);
  });

  test.each([0, 1, TAIL, TAIL + 1, 3 * TAIL + 1])('one of %i bytes that is not refused arrives whole', async (size) => {
    const bytes = randomData(size);
    const answer = await received(await serve(bytes, pieceSize));
    expect([answer.complete, md5(answer.bytes)]).toEqual([true, md5(bytes)]);
  });
});
