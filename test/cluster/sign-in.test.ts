// Signing in on three nodes behind a round-robin nginx, so that each step of the flow meets another node.
import { chromium } from 'playwright';
import { expect, onTestFinished, test } from 'vitest';
import { testBrowserOptions } from '../../scripts/find-browser.js';
import { Api, md5At, need } from '../support/api.js';
import { md5, MiB, randomData } from '../support/data.js';
import { CLIENT, logIn, startProvider } from '../support/oidc.js';
import { freePort } from '../support/ports.js';
import { bearing } from '../support/users.js';
import { startCluster } from './support/cluster.js';
import { newPlace } from './support/place.js';

test('a session and a key hold on every node, and end on every node', async () => {
  const [place, port] = [await newPlace(), await freePort()];
  const settings = { ADMIN_GROUP: 'IT admins', OIDC_ISSUER: `http://localhost:${port}` };
  const client = { OIDC_CLIENT_ID: CLIENT.id, OIDC_CLIENT_SECRET: CLIENT.secret };
  const cluster = await startCluster(place, { settings: { ...settings, ...client } });
  onTestFinished(cluster.close);
  onTestFinished((await startProvider([cluster.url], { port })).close);
  const browser = await chromium.launch(testBrowserOptions());
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const statuses = (headers) =>
    Promise.all(cluster.nodes.map(async ({ url }) => (await new Api(url, headers).request('GET', 'transfers')).status));

  // The node that began the sign-in is not there to finish it.
  await page.goto(`${cluster.nodes[0].url}/sign-in`);
  await cluster.nodes[0].stop();
  await logIn(page, 'ada');
  await page.locator('#account').waitFor();
  await cluster.nodes[0].start();

  // The session ends with some of the chunks stored, and the upload goes on in the next.
  let chunks = 0;
  await page.route('**/api/v1/chunks*', async (route) => {
    if (++chunks === 2) await place.query('update sessions set "expiresAt" = 0');
    await route.continue();
  });
  const buffer = randomData(30 * MiB);
  await page.locator('#picker input[type=file]').first().setInputFiles({ name: 'a.bin', mimeType: 'x/y', buffer });
  await page.locator('#send [type=submit]').click();
  await page.getByRole('link', { name: 'Sign in' }).click();
  const pageUrl = await page.locator('a[data-link]').getAttribute('href', { timeout: 60_000 });
  expect(await md5At(pageUrl.replace('/p/', '/d/'))).toBe(md5(buffer));

  const cookie = (await page.context().cookies(cluster.url)).map(({ name, value }) => `${name}=${value}`).join('; ');
  const ada = new Api(cluster.url, { cookie });
  const { id, key } = need(201, await ada.post('keys', { name: 'job' }));
  const script = bearing(cluster.url, key);
  expect([await statuses({ cookie }), await statuses(script.headers)].flat()).toEqual(Array(6).fill(200));
  expect(need(200, await ada.request('GET', 'admin/owners')).owners).toMatchObject([
    { ownerName: expect.stringContaining('ada@example.org'), usedBytes: buffer.length, transfers: 1 },
  ]);

  need(204, await ada.request('DELETE', `keys/${id}`));
  await page.locator('#account summary').click();
  await page.getByRole('button', { name: 'Sign out' }).click();
  await page.getByRole('heading', { name: 'Sign in to send files' }).waitFor();
  expect([await statuses({ cookie }), await statuses(script.headers)].flat()).toEqual(Array(6).fill(401));
  expect(cluster.log()).not.toContain(key);
});
