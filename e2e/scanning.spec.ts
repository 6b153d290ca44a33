import { Api, md5At } from '../test/support/api.js';
import { infected, SIGNATURE, startClamd } from '../test/support/clamd.js';
import { md5 } from '../test/support/data.js';
import { arrivalsOf, ask } from '../test/support/requests.js';
import { ADMIN_TOKEN } from '../test/support/users.js';
import { downloadOf, expect, send, test as base, textFile } from './support/home.js';
import { noteForm, submit } from './support/layouts.js';
import { inspect } from './support/pages.js';
import { button, part, pick, test as withWidget } from './support/widget.js';

const BAD_NAME = '<img src=x onerror=alert(1)>.exe';

const withScanner = {
  async scanning({ serve, atEnd }, use) {
    const clamd = await startClamd();
    atEnd(clamd.close);
    await use({ clamd, ...(await serve({ CLAMAV_URL: clamd.url, STALL_SECONDS: 2, ADMIN_TOKEN })) });
  },
};
const [test, widgetTest] = [base.extend(withScanner), withWidget.extend(withScanner)];

test('the home page waits for the scanner, names a refused file, and sends the rest', async ({ page, scanning }) => {
  const { url, clamd } = scanning;
  await clamd.stop();
  await page.goto(url);
  const bad = { name: BAD_NAME, mimeType: 'application/octet-stream', buffer: infected() };
  await page
    .locator('soft-drop input[type=file]')
    .first()
    .setInputFiles([textFile('good.txt'), bad]);
  await send(page);
  await expect(page.getByText('virus scanner').first()).toBeVisible();
  await inspect(page, 'scan-waiting');
  // The reason stays on show while the order is repeated.
  await page.waitForRequest('**/api/v1/transfers');
  expect(await page.locator('soft-drop [data-state=waiting]').textContent()).toContain('virus scanner');
  await clamd.start();
  await expect(page.getByText(SIGNATURE).first()).toContainText('onerror');
  await inspect(page, 'scan-refused');

  await page.getByRole('button', { name: 'Leave out and go on' }).click();
  expect(await md5At(await downloadOf(page))).toBe(md5('text of good.txt'));

  await page.goto(`${url}/admin`);
  await page.getByLabel('Admin token').fill(ADMIN_TOKEN);
  await page.getByRole('button', { name: 'Sign in', exact: true }).click();
  await expect(page.locator('#findings li')).toContainText(SIGNATURE);
  await inspect(page, 'scan-admin');
});

test('a guest is told of the wait and of a refused file in their language', async ({ browser, scanning, atEnd }) => {
  const { url, clamd } = scanning;
  const owner = new Api(url);
  const request = await ask(owner);
  const guest = await browser.newPage({ locale: 'de' });
  atEnd(() => guest.close());
  clamd.freeze();
  await guest.goto(request.url);
  const bad = { name: 'bad.exe', mimeType: 'application/octet-stream', buffer: infected() };
  await pick(guest, [textFile('good.txt'), bad]);
  await guest.getByRole('button', { name: 'Senden', exact: true }).click();
  await expect(guest.getByText('werden auf Viren geprüft')).toBeVisible();
  clamd.thaw();
  await expect(guest.getByText('Der Virenscanner hat bad.exe abgelehnt.')).toBeVisible();
  await part(guest, 'leave-out').click();
  await expect(guest.locator('#receipt .files')).toContainText('good.txt');
  expect(await arrivalsOf(owner, request)).toMatchObject([{ fileCount: 1 }]);
});

widgetTest(
  "a guest's files that change during the scan arrive once, as they are in the end",
  async ({ page, scanning, embed }) => {
    const { url, clamd } = scanning;
    const owner = new Api(url);
    const request = await ask(owner);
    await embed(url, { body: noteForm(`<soft-drop name="files" request="${request.token}"></soft-drop>`) });
    await pick(page, [textFile('a.txt'), textFile('secret.txt')]);
    clamd.freeze();
    const orderKeys = new Set();
    page.on('request', (sent) => {
      if (sent.method() === 'POST' && sent.url().endsWith('/transfers'))
        orderKeys.add(sent.headers()['idempotency-key']);
    });
    const submitted = submit(page);
    await expect(part(page, 'card')).toContainText('scanned for viruses');
    await pick(page, textFile('b.txt'));
    await expect.poll(() => orderKeys.size, { timeout: 20_000 }).toBe(2);
    await Promise.all([page.waitForResponse('**/discard'), button(page, 'Remove secret.txt').click()]);
    clamd.thaw();
    const [id] = await submitted;
    expect(await arrivalsOf(owner, request)).toMatchObject([{ id, files: [{ path: 'a.txt' }, { path: 'b.txt' }] }]);
  },
);

test('a plain form gets a page that waits for its link', async ({ browser, page, scanning }) => {
  const { url, clamd } = scanning;
  const plain = await (await browser.newContext({ javaScriptEnabled: false, locale: 'ar' })).newPage();
  clamd.freeze();
  await plain.goto(url);
  await plain.locator('#plain-files').setInputFiles(textFile('plain.txt'));
  await send(plain);
  await expect(plain).toHaveURL(/\/pending\//);

  // axe-core needs scripts, and a page that does not reload under it.
  await page.route('**/pending/*', async (route) => {
    const response = await route.fetch();
    await route.fulfill({ response, headers: { ...response.headers(), refresh: '3600' } });
  });
  await page.goto(plain.url());
  await expect(page.getByText('being scanned for viruses')).toBeVisible();
  await inspect(page, 'scan-pending');

  clamd.thaw();
  expect(await md5At(await downloadOf(plain))).toBe(md5('text of plain.txt'));
  await plain.context().close();
});
