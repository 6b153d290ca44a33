// `softdrop serve` frees buffers that it has written. In a host application, which may keep them, they stay whole.
import { Transform } from 'node:stream';
import Fastify from 'fastify';
import { expect, test } from 'vitest';
import { softdrop } from '../../../server/index.js';
import { Api, md5At } from '../../support/api.js';
import { md5, MiB, randomData } from '../../support/data.js';
import { listen, scratchFolder } from '../../support/service.js';

const data = randomData(3 * MiB);

async function host(prepare) {
  const app = Fastify({ forceCloseConnections: true });
  prepare?.(app);
  await app.register(softdrop, { dataDir: scratchFolder() });
  return { app, url: await listen(app) };
}

test('an injected request keeps its payload, and gets its whole answer', async () => {
  const { app } = await host();
  const payload = Buffer.from(data);
  const { headers } = await app.inject({ method: 'PUT', url: '/put/a.bin', payload });
  const { rawPayload } = await app.inject(`${new URL(headers.location).pathname}?simple=y`);
  expect([md5(payload), md5(rawPayload)]).toEqual([md5(data), md5(data)]);
});

test('a host that listens to a body keeps what it heard', async () => {
  const heard = [];
  const { url } = await host((app) =>
    app.addHook('preHandler', async ({ method, raw }) => {
      if (method === 'PUT') raw.pause().on('data', (piece) => heard.push(piece));
    }),
  );
  const link = await (await fetch(`${url}/put/a.bin`, { method: 'PUT', body: data })).text();
  expect([md5(Buffer.concat(heard)), await md5At(link.trim().split('?')[0])]).toEqual([md5(data), md5(data)]);
});

test.each([
  [
    'a stream of its own',
    (kept, _response, payload) =>
      payload.pipe(new Transform({ transform: (piece, _encoding, done) => done(null, kept.push(piece) && piece) })),
  ],
  ['a listener', (kept, _response, payload) => payload.pause().on('data', (piece) => kept.push(piece))],
  [
    'a patched write',
    (kept, response, payload) => {
      const write = response.write.bind(response);
      response.write = (piece) => kept.push(piece) && write(piece);
      return payload;
    },
  ],
])('a host keeps the pieces of a download that it passes through %s', async (_, intercept) => {
  const kept = [];
  const { url } = await host((app) =>
    app.addHook('onSend', async (_request, { raw }, payload) =>
      payload?.pipe ? intercept(kept, raw, payload) : payload,
    ),
  );
  expect(await md5At((await new Api(url).send(data)).url)).toBe(md5(data));
  expect(md5(Buffer.concat(kept))).toBe(md5(data));
});
