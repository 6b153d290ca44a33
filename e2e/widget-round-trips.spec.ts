// What the widget asks of the server besides sending the bytes.
import { request } from 'node:http';
import { SignJWT } from 'jose';
import { eventually, md5, MiB, randomData } from '../test/support/data.js';
import { startGateway } from '../test/support/gateway.js';
import { startRelay } from '../test/support/relay.js';
import { unzipAt } from '../test/support/zip.js';
import { transfersOf } from './support/sending.js';
import {
  askForOptionsLast,
  button,
  chooserOpenedBy,
  expect,
  link,
  original,
  pick,
  record,
  test,
} from './support/widget.js';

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

/** Lists the page's requests to the API, without the empty ones that only cause a preflight. */
function watchCalls(page) {
  const calls = [];
  page.on(
    'request',
    (sent) => sent.url().includes('/api/') && calls.push([sent.method(), sent.url().split('/').at(-1)]),
  );
  return { all: calls, routes: () => calls.filter(([method]) => method !== 'OPTIONS').map(([, route]) => route) };
}

test('nothing is asked until the visitor comes near, and a small file then takes one request', async ({
  page,
  serve,
  embed,
  save,
  atEnd,
}) => {
  const relay = await startRelay((await serve()).port, { rttMs: 60 });
  atEnd(relay.close);
  const calls = watchCalls(page);
  await embed(relay.url, { body: '<input style="margin-bottom: 9em"><soft-drop keep-days="3"></soft-drop>' });
  await page.getByRole('textbox').fill('elsewhere on the page');
  await page.getByRole('textbox').click();
  await expect(button(page, 'Choose files')).toBeVisible();
  expect([calls.all, page.workers()]).toEqual([[], []]);

  const chooser = await chooserOpenedBy(page, () => button(page, 'Choose files').click());
  await expect.poll(() => [calls.routes(), page.workers().length]).toEqual([['limits'], 1]);
  expect(calls.all).toContainEqual(['OPTIONS', 'files']);
  const [asked, data] = [calls.all.length, randomData(200 * 1024)];
  await chooser.setFiles(save('a.bin', data));
  expect((await original(await link(page))).equals(data)).toBe(true);
  expect(calls.all.slice(asked)).toEqual([['PUT', 'files']]);
});

test('limits that were read ahead are not used for another token', async ({ page, serve, embed, save }) => {
  const JWT_SECRET = 'a secret of thirty-two characters or more';
  const tokenFor = (claims) =>
    new SignJWT({ sub: 'ada', ...claims })
      .setProtectedHeader({ alg: 'HS256' })
      .setExpirationTime('1h')
      .sign(Buffer.from(JWT_SECRET));
  const calls = watchCalls(page);
  await embed((await serve({ JWT_SECRET })).url, {
    body: `<soft-drop token="${await tokenFor({ maxFileSize: 3 })}"></soft-drop>`,
  });
  await page.evaluate(() => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([], 'a.txt'));
    document.body.dispatchEvent(new DragEvent('dragenter', { dataTransfer, bubbles: true }));
  });
  await expect.poll(calls.routes).toEqual(['limits']);
  await page.locator('soft-drop').evaluate((widget, token) => void (widget.token = token), await tokenFor({}));
  await pick(page, save('a.txt', 'longer than three'));
  await link(page);
  expect(calls.routes()).toEqual(['limits', 'limits', 'files']);
});

test('what a listener does at the last moment counts, though the last request has made a transfer', async ({
  page,
  serve,
  embed,
  save,
}) => {
  const { url } = await serve();
  const calls = watchCalls(page);
  async function uploadWith(event, script) {
    await embed(url, {
      body: `<soft-drop id="w"></soft-drop><script>w.addEventListener('softdrop:${event}', () => ${script})</script>`,
    });
    calls.all.length = 0;
    const events = { complete: await record(page, 'complete'), withdraw: await record(page, 'withdraw') };
    await pick(page, save('a.txt', script + event));
    return events;
  }
  const passwords = async () => (await transfersOf(page, url)).map(({ hasPassword }) => hasPassword);

  const cancelled = await uploadWith('filesuccess', 'w.cancel()');
  await expect.poll(cancelled.withdraw).toHaveLength(1);
  expect([await cancelled.complete(), await passwords()]).toEqual([[], []]);

  const late = await uploadWith('filesuccess', "(w.options = { password: 'sesame' })");
  expect((await fetch(await link(page))).status).toBe(401);
  await expect.poll(passwords).toEqual([true]);
  expect([(await late.complete()).length, await late.withdraw()]).toEqual([1, []]);
  expect(calls.routes()).toEqual(['limits', 'files', 'transfers', 'withdraw']);

  await uploadWith('filestart', "(w.options = { password: 'sesame' })");
  await link(page);
  expect([calls.routes(), await passwords()]).toEqual([['limits', 'files', 'transfers'], [true]]);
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
  await askForOptionsLast(page);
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
