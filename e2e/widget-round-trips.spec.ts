// What the widget asks of the server besides sending the bytes.
import { request } from 'node:http';
import { eventually, md5, MiB, randomData } from '../test/support/data.js';
import { startGateway } from '../test/support/gateway.js';
import { unzipAt } from '../test/support/zip.js';
import { expect, link, pick, test } from './support/widget.js';

test('each URL costs one preflight, and all are asked before the first byte', async ({
  page,
  serve,
  site,
  embed,
  save,
}) => {
  const { port } = await serve();
  const seen = [];
  const proxy = await site((incoming, outgoing) => {
    const { method, url: path, headers } = incoming;
    seen.push({ route: path.split('/').at(-1), method, preflightFor: headers['access-control-request-method'] });
    const forward = () =>
      incoming.pipe(
        request({ port, method, path, headers }, (reply) =>
          reply.pipe(outgoing.writeHead(reply.statusCode, reply.headers)),
        ),
      );
    // The preflights get their answers first, as they do on a link with any latency.
    const askedAhead = () => seen.filter(({ method, preflightFor }) => method === 'OPTIONS' && !preflightFor).length;
    if (path.endsWith('limits')) eventually('the preflights', () => askedAhead() >= 4).then(forward);
    else forward();
  });
  await embed(proxy);
  await pick(page, save('a.bin', randomData(8 * MiB)));
  await link(page);
  const preflights = (requests) =>
    requests
      .filter(({ preflightFor }) => preflightFor)
      .map(({ route }) => route)
      .sort();
  expect(preflights(seen)).toEqual(['checkChunk', 'chunks', 'mergeChunks', 'transfers']);
  expect(preflights(seen.slice(seen.findIndex(({ method }) => method === 'PUT')))).toEqual([]);
});

test('a transfer that a removal outdates on its way is deleted', async ({ page, serve, embed, save, atEnd }) => {
  let outdated;
  let release;
  const gateway = await startGateway((await serve()).port, ({ route }, { response, forward }) => {
    if (route !== 'transfers' || release) return undefined;
    return forward(async (reply) => {
      const body = Buffer.concat(await reply.toArray());
      release = () => response.writeHead(reply.statusCode, reply.headers).end(body);
      outdated = JSON.parse(body.toString());
    });
  });
  atEnd(gateway.close);
  await embed(gateway.url);
  await pick(page, [save('keep.txt', 'keep'), save('secret.txt', 'secret')]);
  await expect.poll(() => outdated?.files.length).toBe(2);
  await page
    .locator('soft-drop')
    .evaluate((widget) => widget.removeFile(widget.files.find(({ path }) => path === 'secret.txt')));
  release();
  const url = await link(page);
  await expect.poll(async () => (await fetch(outdated.url)).status).toBe(410);
  expect((await unzipAt(url)).files).toEqual({ 'keep.txt': md5('keep') });
});
