import { appendFileSync, rmSync } from 'node:fs';
import { SignJWT } from 'jose';
import { rowCounts } from '../test/support/data-directory.js';
import { eventually, md5, MiB, randomData, sleep } from '../test/support/data.js';
import { startGateway, startNginx } from '../test/support/gateway.js';
import { startRelay } from '../test/support/relay.js';
import { test as base, expect, link, original, pick, record, askForOptionsLast } from './support/widget.js';

const data = randomData(24 * MiB + 17);

const test = base.extend({
  /** `through(start, { server, options })` embeds the widget from a server, behind what `start` puts before it. */
  async through({ serve, embed, atEnd }, use) {
    await use(async (start, { server = undefined, options = undefined } = {}) => {
      server ??= await serve();
      const between = await start(server.port, options);
      atEnd(between.close);
      await embed(between.url);
      return { server, between };
    });
  },

  /** `underWay({ bytes, server })` picks a file behind a slow relay, and returns when that holds it at 8 MiB. */
  async underWay({ page, through, save }, use) {
    await use(async ({ bytes = data, server = undefined } = {}) => {
      const options = { mbit: 120, windowBytes: 128 * 1024, holdAt: 8 * MiB };
      const { between: relay } = await through(startRelay, { options, server });
      const path = save('survey.bin', bytes);
      await pick(page, path);
      await relay.held();
      return { relay, path };
    });
  },
});

const expectData = async (page) => expect(md5(await original(await link(page)))).toBe(md5(data));
const waitingNotice = (page) => page.getByText(/waiting for/i).first();

test('cuts and a restart of the server need no click', async ({ page, underWay, serveAlone }) => {
  const server = await serveAlone();
  const { relay } = await underWay({ server });
  relay.cut();
  relay.release(16 * MiB);
  await relay.held();
  await eventually('chunks on record', () => rowCounts(server.dataDir).chunks >= 4);
  await server.stop();
  relay.hurry();
  await expect(waitingNotice(page)).toBeVisible();
  await server.start();
  await expectData(page);
  expect(relay.sent).toBeLessThan(data.length + 14 * MiB);
});

test('it waits while the browser is offline', async ({ page, context, underWay }) => {
  const { relay } = await underWay();
  await context.setOffline(true);
  // Requests that are under way outlive the switch, which they would not in a real outage.
  relay.cut();
  relay.hurry();
  await expect(waitingNotice(page)).toBeVisible();
  await context.setOffline(false);
  await expectData(page);
});

test('after a sleep, connections that died in silence are replaced', async ({ page, underWay }) => {
  await page.clock.install();
  const { relay } = await underWay();
  relay.stall();
  relay.hurry();
  const stalledAt = relay.sent;
  await eventually('new connections', async () => {
    await sleep(300);
    if (relay.sent > stalledAt + MiB) return true;
    await page.clock.fastForward(20_000);
  });
  await expectData(page);
});

test('a pause stops the bytes and loses no chunk', async ({ page, underWay }) => {
  const { relay } = await underWay();
  await page.getByRole('button', { name: 'Pause' }).click();
  await expect(page.getByRole('button', { name: 'Resume' })).toBeVisible();
  relay.hurry();
  await relay.quiet();
  await page.getByRole('button', { name: 'Resume' }).click();
  await expectData(page);
  expect(relay.sent).toBeLessThan(data.length + 6 * MiB);
});

for (const [how, change] of Object.entries({ deleted: rmSync, edited: (path) => appendFileSync(path, 'more') })) {
  test(`a source that is ${how} is an error that names it`, async ({ page, underWay }) => {
    const { path, relay } = await underWay({ bytes: randomData(80 * MiB) });
    const errors = await record(page, 'error');
    change(path);
    relay.hurry();
    await expect
      .poll(errors)
      .toMatchObject([{ code: 'source_changed', message: expect.stringContaining('survey.bin') }]);
  });
}

test('429 and 503 are obeyed, and a 502 that the page may not read is no refusal', async ({ page, through, save }) => {
  const { between: gateway } = await through(startGateway);
  const readable = { 'access-control-allow-origin': '*', 'access-control-expose-headers': 'retry-after' };
  const faults = { checkChunk: 429, transfers: 503 };
  let isDown;
  gateway.intercept = ({ route }, { answer }) => {
    if (route === 'chunks') isDown ??= true;
    if (isDown) return answer(502);
    const status = gateway.requestsTo(route).length === 1 && faults[route];
    return status && answer(status, { ...readable, 'retry-after': '1' });
  };
  // The engine times its requests. A busy machine would pass for a distant or breaking link, where parts of chunks are right.
  await page.evaluate(() => void (performance.now = () => 0));
  await askForOptionsLast(page);
  await pick(page, save('survey.bin', data));
  // The outage lasts until every failed chunk has had its probe refused. One that passed would point to a limit on sizes.
  await eventually('the outage', () => isDown);
  await expect(waitingNotice(page)).toBeVisible();
  const probes = gateway.requestsTo('limits').length;
  await eventually('another probe', () => gateway.requestsTo('limits').length > probes);
  isDown = false;
  await expectData(page);
  for (const route of Object.keys(faults)) {
    const [refused, repeated] = gateway.requestsTo(route);
    expect(repeated.time - refused.time).toBeGreaterThanOrEqual(990);
  }
  expect(gateway.requestsTo('chunks').filter(({ size }) => size > 17 && size < MiB)).toEqual([]);
});

for (const [what, directives, size] of [
  ['its defaults', '', data.length],
  ['a limit below one chunk', 'client_max_body_size 600k;', 3 * MiB],
]) {
  test(`nginx with ${what} does not stop it`, async ({ page, through, save }) => {
    await through(startNginx, { options: directives });
    const completed = await record(page, 'complete');
    const contents = [data.subarray(0, size), ...[1, 2, 3, 4, 5].map((seed) => randomData(400_000, seed))];
    await pick(
      page,
      contents.map((bytes, n) => save(`${n}.bin`, bytes)),
    );
    await link(page);
    expect((await completed())[0].files.map((file) => file.md5)).toEqual(contents.map(md5));
  });
}

test('a token that expires mid-upload is renewed', async ({ page, serve, through, save }) => {
  const JWT_SECRET = 'a secret of thirty-two characters or more';
  const claims = () => new SignJWT({ sub: 'ada' }).setProtectedHeader({ alg: 'HS256' });
  const [first, second, expired] = await Promise.all(
    ['1h', '2h', 1000].map((expiry) => claims().setExpirationTime(expiry).sign(Buffer.from(JWT_SECRET))),
  );
  const { between: gateway } = await through(startGateway, { server: await serve({ JWT_SECRET }) });
  gateway.intercept = ({ route, headers }) => {
    // The first chunks may leave alongside checkChunk, and overtake it.
    const late = route !== 'checkChunk' && gateway.requestsTo('chunks').length > 2;
    if (late && headers.authorization?.endsWith(first)) headers.authorization = `Bearer ${expired}`;
  };
  await page
    .locator('soft-drop')
    .evaluate(
      (widget, tokens) => void (widget.token = async () => (tokens.length > 1 ? tokens.shift() : tokens[0])),
      [first, second],
    );
  await pick(page, save('survey.bin', data));
  await expectData(page);
  expect(gateway.requestsTo('checkChunk')[0].headers.authorization).toBe(`Bearer ${first}`);
  expect(gateway.requestsTo('mergeChunks').at(-1).headers.authorization).toBe(`Bearer ${second}`);
});

test('a site that is not allowed is told so, and does not wait', async ({ page, serve, embed, save }) => {
  await embed((await serve({ ALLOWED_ORIGINS: 'https://example.org' })).url);
  const errors = await record(page, 'error');
  await pick(page, save('a.txt', 'a'));
  await expect.poll(errors).toMatchObject([{ code: 'origin_not_allowed' }]);
});
