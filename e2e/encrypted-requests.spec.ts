// Encrypted file requests in a browser: the owner's key, the guest's page, and a drop box on another site.
import { createHash } from 'node:crypto';
import { ageDecrypt, ageEncrypt, ageKeygen, openWithAge } from '../test/support/age.js';
import { Api, need } from '../test/support/api.js';
import { md5, MiB, randomData } from '../test/support/data.js';
import { arrivalsOf, ask } from '../test/support/requests.js';
import { textFile } from './support/home.js';
import { expect, inspect, saved, test, watchRequests } from './support/pages.js';
import { button, part, pick, storedIds, test as withWidget } from './support/widget.js';

const key = ageKeygen();
const keyDigest = createHash('sha256').update(key.recipient).digest('hex');

const arrived = (page) => expect(page.locator('[part~=card][part~=stored]')).toBeVisible();

async function makeRequest(page, title, fill) {
  await button(page, 'Request files').click();
  const dialog = page.getByRole('dialog');
  await dialog.getByLabel('Title').fill(title);
  await dialog.getByLabel('Encrypt from end to end').check();
  await fill?.(dialog);
  await button(dialog, 'Make the link').click();
  return page.getByRole('link', { name: title, exact: true }).getAttribute('href');
}

test('a guest answers through a password and a reload, and the owner reads it on a second device', async ({
  page,
  browser,
  serve,
  atEnd,
}) => {
  const { url } = await serve();
  const ownersRequests = await watchRequests(page);
  await page.goto(`${url}/my-files`);
  const link = await makeRequest(page, 'Scans', async (dialog) => {
    await inspect(page, 'encrypted-request-dialog');
    await dialog.getByText('Password and limits').click();
    await dialog.getByLabel('Password').fill('sesame');
  });
  const recipient = link.split('#')[1];
  expect(await makeRequest(page, 'Letters')).toContain(`#${recipient}`);
  await expect(page.locator('.unsaved')).toHaveCount(2);
  await inspect(page, 'encrypted-request-made');
  const keyFile = await saved(page, () => button(page, 'Save key Scans').click());
  expect(String(ageDecrypt(ageEncrypt('x', recipient), keyFile.bytes))).toBe('x');
  await expect(page.locator('.unsaved')).toHaveCount(0);

  const guest = await browser.newPage();
  atEnd(() => guest.close());
  const guestsRequests = await watchRequests(guest);
  async function unlock() {
    await guest.getByLabel('Password').fill('sesame');
    await guest.keyboard.press('Enter');
    await expect(guest.getByRole('heading')).toHaveText('Scans');
  }
  await guest.goto(link);
  await unlock();
  const scan = { name: 'knee.dcm', mimeType: 'application/dicom', buffer: randomData(3 * MiB) };
  await guest.getByLabel('Your name').fill('Gustav');
  await guest.getByLabel('Message').fill('The left one');
  await pick(guest, scan);
  await arrived(guest);
  await inspect(guest, 'encrypted-request-guest');
  await expect.poll(() => guest.evaluate(storedIds)).toBe(1);
  await guest.reload();
  await unlock();
  await arrived(guest);
  await button(guest, 'Send').click();
  await expect(guest.locator('#receipt .files')).toContainText('knee.dcm');
  await guest.getByRole('link', { name: 'Send more' }).click();
  await unlock();
  await expect(button(guest, 'Send')).toBeVisible();

  const state = await page.context().storageState();
  state.origins[0].localStorage = state.origins[0].localStorage.filter(({ name }) => name.includes(':owner:'));
  const other = await (await browser.newContext({ storageState: state })).newPage();
  atEnd(() => other.context().close());
  await other.goto(`${url}/my-files`);
  await expect(other.locator('#requests')).toContainText('The key is not in this browser');
  await expect(other.getByRole('button', { name: /^Copy link/ })).toHaveCount(0);
  // The answer's row is drawn anew once no key is found for it, which would lose a click that is under way.
  await expect(button(other, 'Add key Encrypted files')).toBeVisible();
  const openAnswer = () =>
    other
      .locator('#transfers')
      .getByRole('button', { name: /^Download/ })
      .click();
  await openAnswer();
  await expect(other.getByRole('alert')).toContainText('does not have the key of the request');
  await other.goBack();

  await button(other, 'Add key Scans').click();
  const dialog = other.getByRole('dialog');
  await dialog.getByLabel('Or paste the key').fill(key.identity);
  await button(dialog, 'Add key').click();
  await expect(dialog.getByRole('alert')).toHaveText('This is not the key of this request.');
  await inspect(other, 'encrypted-request-add-key');
  await dialog.getByLabel('Key file').setInputFiles({ ...textFile(keyFile.name), buffer: keyFile.bytes });
  await button(dialog, 'Add key').click();
  await expect(other.getByRole('link', { name: 'Scans', exact: true })).toHaveAttribute('href', link);
  await expect(other.locator('#requests')).not.toContainText('The key is not in this browser');
  await expect(other.locator('#transfers .name')).toContainText(/knee\.dcm.*from Gustav.*for Scans.*The left one/s);
  await openAnswer();
  await expect(other.locator('.summary')).toContainText(/Gustav.*The left one/s);
  expect(other.url()).not.toContain('#');
  await inspect(other, 'encrypted-request-answer');
  const got = await saved(other, () => button(other, 'Download').click());
  expect([got.name, md5(got.bytes)]).toEqual(['knee.dcm', md5(scan.buffer)]);

  // The answer outlives its request, and so does the way to save its key and to add it.
  await page.reload();
  await button(page, 'Delete Scans').click();
  await button(page.getByRole('dialog'), 'Delete').click();
  await expect(page.locator('#transfers .badge.saved')).toBeVisible();
  const savedAgain = await saved(page, () => button(page, 'Save key knee.dcm').click());
  expect(String(ageDecrypt(ageEncrypt('x', recipient), savedAgain.bytes))).toBe('x');
  await inspect(page, 'encrypted-request-deleted');
  await other.evaluate(() =>
    Object.keys(localStorage).forEach((name) => name.includes('request-key') && localStorage.removeItem(name)),
  );
  await other.goto(`${url}/my-files`);
  await button(other, 'Add key Encrypted files').click();
  await dialog.getByLabel('Key file').setInputFiles({ ...textFile(savedAgain.name), buffer: savedAgain.bytes });
  await button(dialog, 'Add key').click();
  await expect(other.locator('#transfers .title bdi')).toHaveText('knee.dcm');

  expect(guestsRequests.join()).toContain('manifest.age');
  const secrets = new RegExp(`${recipient}|AGE-SECRET|Gustav|left one|knee\\.dcm`);
  expect([...ownersRequests, ...guestsRequests].filter((request) => secrets.test(request))).toEqual([]);
});

test("an owner's own public key goes into the link, and a mistyped one makes no request", async ({ page, serve }) => {
  await page.goto(`${(await serve()).url}/my-files`);
  const link = await makeRequest(page, 'Scans', async (dialog) => {
    await dialog.getByLabel('Your own age key').fill(key.recipient.slice(0, -1));
    await button(dialog, 'Make the link').click();
    await expect(dialog.getByRole('alert')).toContainText('not a whole age key');
    await dialog.getByLabel('Your own age key').fill(` ${key.recipient}`);
  });
  expect(link.split('#')[1]).toBe(key.recipient);
  await expect(page.locator('#requests .rows > li')).toHaveCount(1);
  await expect(button(page, 'Add key Scans')).toBeVisible();
});

test('a guest who cannot encrypt is told why, and has nowhere to put a file', async ({
  page,
  browser,
  serve,
  atEnd,
}) => {
  const { url } = await ask(new Api((await serve()).url), { keyDigest });
  const link = `${url}#${key.recipient}`;
  async function expectRefusal(visitor, address, text) {
    await visitor.goto('about:blank');
    await visitor.goto(address);
    await expect(visitor.locator('#request')).toContainText(text, { useInnerText: true });
    await expect(visitor.locator('#answer')).toBeHidden();
  }
  await expectRefusal(page, link.replace('127.0.0.1', 'plain.test'), 'https address');
  await expectRefusal(page, link.slice(0, -3), 'is incomplete');
  await expectRefusal(page, url, 'lacks its key');
  await page.goto(link);
  await expect(button(page, 'Send')).toBeVisible();
  await page.route('**/softdrop.js', (route) => route.abort());
  await expectRefusal(page, link, 'could not be loaded');

  const scriptless = await browser.newPage({ javaScriptEnabled: false });
  atEnd(() => scriptless.close());
  await expectRefusal(scriptless, link, 'needs JavaScript');
});

withWidget(
  'a drop box encrypts to the key in its attributes, and sends nothing without it',
  async ({ page, serve, embed }) => {
    const { url } = await serve();
    const owner = new Api(url);
    const request = await ask(owner, { keyDigest });
    const seen = await watchRequests(page);
    await embed(url, { body: `<soft-drop request="${request.token}"></soft-drop>` });
    await pick(page, textFile('a.txt'));
    await expect(part(page, 'base')).toContainText('takes only encrypted files');
    await page.evaluate(() => (document.documentElement.lang = 'de'));
    await expect(part(page, 'base')).toContainText('nimmt nur verschlüsselte Dateien an');
    expect(seen.filter((sent) => /^(PUT|POST) /.test(sent))).toEqual([]);

    for (const [count, attributes] of [
      [1, `request="${request.url}#${key.recipient}"`],
      [2, `request="${request.token}" encrypt-to="${key.recipient}"`],
    ]) {
      await embed(url, { body: `<soft-drop ${attributes}></soft-drop>` });
      await pick(page, textFile(`${count}.txt`));
      await expect.poll(() => arrivalsOf(owner, request)).toHaveLength(count);
      const [{ id }] = await arrivalsOf(owner, request);
      const ticket = need(201, await owner.post(`transfers/${id}/tickets`, {})).url;
      expect(Object.keys((await openWithAge(ticket, key.identity)).files)).toEqual([`${count}.txt`]);
    }
  },
);

withWidget('a key that comes into `request` later discards what was chosen', async ({ page, serve, embed }) => {
  const { url } = await serve();
  const owner = new Api(url);
  const [plain, request] = [await ask(owner), await ask(owner, { keyDigest })];
  await embed(url, { body: `<soft-drop id="w" gather request="${plain.token}"></soft-drop>` });
  await pick(page, textFile('a.txt'));
  await arrived(page);
  await page.evaluate((link) => (window.w.request = link), `${request.url}#${key.recipient}`);
  expect(await page.evaluate(() => window.w.files.length)).toBe(0);

  const seen = await watchRequests(page);
  await pick(page, textFile('secret.txt'));
  await arrived(page);
  await button(page, 'Upload').click();
  await expect.poll(() => arrivalsOf(owner, request)).toHaveLength(1);
  const [{ id }] = await arrivalsOf(owner, request);
  const ticket = need(201, await owner.post(`transfers/${id}/tickets`, {})).url;
  expect(Object.keys((await openWithAge(ticket, key.identity)).files)).toEqual(['secret.txt']);
  expect(seen.filter((sent) => sent.includes('secret.txt'))).toEqual([]);
});
