// Signing in with oidc-provider, in a browser.
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseEnv, promisify } from 'node:util';
import { call, md5At, need } from '../test/support/api.js';
import { COMMAND, startCommand } from '../test/support/command.js';
import { md5, MiB, randomData } from '../test/support/data.js';
import { startGateway } from '../test/support/gateway.js';
import { CLIENT, logIn, startProvider } from '../test/support/oidc.js';
import { freePort } from '../test/support/ports.js';
import { makeCertificate, recipes } from '../test/support/tls.js';
import { bearing } from '../test/support/users.js';
import { cards, downloadOf, expect, field, fill, send, test as base, textFile } from './support/home.js';
import { inspect, saved } from './support/pages.js';

const test = base.extend({
  /** `closed(settings)` starts a provider, and a service behind a gateway that the test can watch. */
  async closed({ serve, atEnd }, use) {
    await use(async (settings) => {
      const PORT = await freePort();
      const gateway = await startGateway(PORT);
      atEnd(gateway.close);
      const provider = await startProvider([gateway.url]);
      atEnd(provider.close);
      await serve({ PORT, ...provider.variables, ...settings });
      return gateway;
    });
  },
});

const signInLink = (page) => page.getByRole('link', { name: 'Sign in' });
const button = (page, name) => page.getByRole('button', { name });
const pick = (page, file) => page.locator('#picker input[type=file]').first().setInputFiles(file);

async function signIn(page, url, login) {
  await page.goto(url);
  await signInLink(page).click();
  await logIn(page, login);
}

async function signOut(page) {
  await page.locator('#account summary').click();
  await button(page, 'Sign out').click();
  await expect(page.getByRole('heading', { name: 'Sign in to send files' })).toBeVisible();
}

test.describe('over TLS', () => {
  test.use({ ignoreHTTPSErrors: true });

  test("the manual's page for organisations works as printed", async ({ page, browser, save, atEnd }) => {
    const folder = dirname(save('logo.png', readFileSync('docs/screenshot.png')));
    const [tls, port] = [makeCertificate(folder), await freePort()];
    const url = `https://127.0.0.1:${port}`;
    const provider = await startProvider([url], { tls });
    atEnd(provider.close);
    const printed = recipes('sh', 'organisation').find((block) => block.includes('SOFTDROP_PUBLIC_URL'));
    const variables = printed
      .replace('=443', `=${port}`)
      .replace('0.0.0.0', '127.0.0.1')
      .replace('https://files.example.org', url)
      .replace('https://id.example.org', provider.issuer)
      .replace('the-secret-from-step-3', CLIENT.secret)
      .replace('/etc/softdrop/fullchain.pem', tls.cert)
      .replace('/etc/softdrop/privkey.pem', tls.key)
      .replace('/etc/softdrop', folder)
      .replace('/var/lib/softdrop', join(folder, 'data'))
      .replaceAll('SOFTDROP_', '');
    const env = { NODE_EXTRA_CA_CERTS: tls.cert };
    atEnd((await startCommand(parseEnv(variables), { env })).close);
    await promisify(execFile)(process.execPath, [COMMAND, 'doctor', url], { env });

    await page.goto(url);
    await expect(page).toHaveTitle('Sign in · Example Institute files');
    expect(await page.locator('img.logo').evaluate((image) => image.naturalWidth)).toBeGreaterThan(0);
    await inspect(page, 'sign-in');
    await signIn(page, url, 'cy');
    await expect(page.getByText('cy@example.org is in no group')).toBeVisible();
    await signInLink(page).click();
    await logIn(page, 'ada');
    await expect(page.locator('#sent-as')).toContainText('Ada <b>Admin</b> <ada@example.org>');
    const session = (await page.context().cookies(url)).find(({ name }) => name.includes('softdrop-session'));
    expect(session).toMatchObject({ name: expect.stringMatching(/^__Host-/), secure: true, httpOnly: true });
    await pick(page, textFile('a.txt'));
    await page.locator('#account summary').click();
    await inspect(page, 'signed-in-home');
    await button(page, 'Get a link').click();

    const recipient = await browser.newPage({ ignoreHTTPSErrors: true });
    atEnd(() => recipient.close());
    await recipient.goto(await page.locator('a[data-link]').getAttribute('href'));
    await expect(recipient.locator('.sender')).toContainText(/Ada <b>Admin<\/b>\s+ada@example.org\s+Verified/);
    const download = await saved(recipient, () => recipient.locator('.summary a.button').click());
    expect(download.bytes.toString()).toBe('text of a.txt');

    await page.getByRole('link', { name: 'Admin', exact: true }).click();
    await expect(page.locator('#owners li')).toContainText(/<ada@example.org>.*13 bytes.*1 transfer/);
    await inspect(page, 'admin-signed-in');

    await page.getByRole('link', { name: 'My files' }).click();
    await button(page, 'Request files').click();
    await page.getByRole('dialog').getByLabel('Title').fill('Papers');
    const made = page.waitForResponse((answer) => answer.url().endsWith('/requests') && answer.status() === 201);
    await button(page, 'Make the link').click();
    await recipient.goto((await (await made).json()).url);
    await recipient.locator('soft-drop input[type=file]').first().setInputFiles(textFile('answer.txt'));
    await button(recipient, 'Send').click();
    await expect(recipient.getByRole('heading', { name: 'Your files have arrived' })).toBeVisible();
    await page.reload();
    await page.getByText('What has arrived').click();
    await expect(page.locator('.arrivals')).toContainText('answer.txt');

    await page.goto(`${url}/language?to=fr&back=admin`);
    await expect(page.locator('#users li')).toBeVisible();
    await inspect(page, 'admin-french');
    await page.goto(`${url}/language?to=en&back=admin`);
    await button(page, 'Revoke access').click();
    await button(page.getByRole('dialog'), 'Revoke access').click();
    await expect(page.locator('#users')).toContainText('have ended');
    await page.reload();
    await expect(signInLink(page)).toBeVisible();
  });
});

test('an upload outlasts its session, and waits for the same person', async ({ page, context, closed, save }) => {
  const gateway = await closed();
  await signIn(page, gateway.url, 'bo');
  const bytes = randomData(12 * MiB);
  const held = [];
  let passed = 0;
  gateway.intercept = ({ route }, { forward }) => route === 'chunks' && passed++ > 0 && held.push(forward);
  await pick(page, save('a.bin', bytes));
  await fill(page, { title: 'Kept' });
  await send(page);
  await expect.poll(() => held.length).toBeGreaterThan(0);

  const other = await context.newPage();
  await other.goto(`${gateway.url}/my-files`);
  await signOut(other);
  gateway.intercept = undefined;
  for (const forward of held) forward();
  await expect(page.getByText('Sign in again in another tab')).toBeVisible();
  await expect(signInLink(page)).toBeVisible();
  await inspect(page, 'session-ended');

  // Someone else signs in, and sees neither the draft nor the upload.
  await signInLink(other).click();
  await logIn(other, 'cy');
  await expect(other.locator('#picker soft-drop')).toBeVisible();
  const seen = gateway.seen.length;
  const probes = () => gateway.seen.slice(seen).filter(({ headers }) => headers['softdrop-owner']);
  await expect.poll(() => probes().filter(({ route }) => route === 'limits').length).toBeGreaterThan(3);
  await expect(cards(other)).toHaveCount(0);
  await expect(page.getByText('Sign in again in another tab')).toBeVisible();
  await signOut(other);

  const resumedAt = gateway.seen.length;
  const [tab] = await Promise.all([context.waitForEvent('page'), signInLink(page).click()]);
  await logIn(tab, 'bo');
  await expect(tab.getByRole('heading', { name: 'You are signed in' })).toBeVisible();
  expect(await md5At(await downloadOf(page))).toBe(md5(bytes));
  await expect(signInLink(page)).toBeHidden();
  const resent = gateway.seen.slice(resumedAt).filter(({ route }) => route === 'chunks');
  expect(resent.reduce((sum, { size }) => sum + size, 0)).toBeLessThan(bytes.length);
  await tab.getByRole('link', { name: 'My files' }).click();
  await expect(tab.locator('#transfers li')).toContainText('Kept');
});

test('a page on another port of the same host cannot use the session', async ({ page, closed, site }) => {
  const { url, seen } = await closed({ ALLOWED_ORIGINS: '*' });
  await signIn(page, url, 'bo');
  await expect(page.locator('#account')).toBeVisible();
  const form = (path) => `<form method="post" action="${url}/${path}" enctype="multipart/form-data">
    <input type="file" name="f"><button>${path}</button></form>`;
  const elsewhere = await site((_, response) =>
    response.setHeader('content-type', 'text/html').end(form('perl/soft/ul.pl') + form('sign-out')),
  );
  await page.goto(elsewhere);
  await page.locator('input').first().setInputFiles(textFile('a.txt'));
  await button(page, 'ul.pl').click();
  await expect(page.getByText('This form is on another site')).toBeVisible();
  expect(seen.find(({ route }) => route === 'ul.pl').headers.cookie).toContain('softdrop-session');
  await page.goto(elsewhere);
  await button(page, 'sign-out').click();
  await expect(page.getByText("Sign out on the service's own pages")).toBeVisible();
  await page.goto(`${url}/my-files`);
  await expect(page.getByText('Nothing yet')).toBeVisible();
});

test('keys are made and revoked in My files, and a required password is asked for', async ({ page, closed }) => {
  const { url } = await closed({ REQUIRE_PASSWORD: true });
  const lateCode = new Promise((resolve) => void page.route('**/api-keys-*.js', resolve, { times: 1 }));
  await signIn(page, `${url}/my-files`, 'bo');
  await expect(button(page, 'New key')).toBeDisabled();
  await (await lateCode).continue();
  await button(page, 'New key').click();
  await page.getByLabel('What it is for').fill('<i>Backup</i>');
  await button(page, 'Make key').click();
  const script = bearing(url, await page.locator('#new-key .secret code').textContent());
  await expect(page.locator('#keys li')).toContainText(/<i>Backup<\/i>.*never used/);
  await inspect(page, 'api-key');
  await script.send('x', { name: 'by key.txt', options: { password: 'secret' } });

  await page.goto(`${url}/language?to=ar&back=my-files`);
  await expect(page.locator('#keys li')).toBeVisible();
  await inspect(page, 'api-key-arabic');
  await page.goto(`${url}/language?to=en&back=my-files`);
  await expect(page.locator('#keys li')).toContainText('last used');
  await expect(page.locator('#new-key')).toBeEmpty();
  await button(page, 'Protect by key.txt').click();
  await expect(page.getByLabel('New password')).toBeVisible();
  await expect(page.getByLabel('Remove the password')).toHaveCount(0);
  await button(page, 'Cancel').click();
  await button(page, 'Revoke').click();
  await button(page.getByRole('dialog'), 'Revoke').click();
  await expect(page.locator('#keys li')).toHaveCount(0);
  need(401, await script.request('GET', 'transfers'));

  await page.goto(url);
  await pick(page, textFile('a.txt'));
  await send(page);
  await expect(page.locator('#password-mistake')).toHaveText('Every link here needs a password.');
  await expect(field(page, 'password')).toBeFocused();
  await fill(page, { password: 'secret' });
  await send(page);
  expect(need(401, await call(await downloadOf(page))).code).toBe('password_required');
});
