import { Api, call, need, plus } from '../test/support/api.js';
import { MiB, randomData } from '../test/support/data.js';
import { startFirewall } from '../test/support/gateway.js';
import { fill, send, textFile } from './support/home.js';
import { startMailbox } from './support/mailbox.js';
import { expect, inspect, saved, test, watchRequests } from './support/pages.js';
import { pick } from './support/widget.js';

const press = (scope, name) => scope.getByRole('button', { name, exact: true }).click();

/** Opens My files, and gives the API of the browser's own owner. */
async function openMyFiles(page, url) {
  await page.goto(`${url}/my-files`);
  await expect(page.locator('#transfers .status')).not.toBeEmpty();
  return new Api(url, {
    'softdrop-owner': await page.evaluate((key) => localStorage.getItem(key), `softdrop:owner:${url}`),
  });
}

test('My files copies, renames, extends, shortens, downloads and deletes', async ({ page, context, serve }) => {
  const { url } = await serve({ ALLOWED_TYPES: '.pdf,.txt' });
  const api = await openMyFiles(page, url);
  await new Api(url).send('x', { name: 'of someone else.txt' });
  await api.send('diary', { name: 'Diary.txt', options: { private: true } });
  await api.order(
    [
      ['Contracts/a.pdf', randomData(MiB)],
      ['Contracts/b.pdf', 'b'],
    ],
    { options: { password: 'pw', maxDownloads: 3 } },
  );
  const report = await api.send('the report', { name: 'Report.pdf' });
  await page.reload();
  await expect(page.locator('.title bdi')).toHaveText(['Report.pdf', 'Contracts', 'Diary.txt']);
  await inspect(page, 'my-files');

  await context.grantPermissions(['clipboard-read']);
  // As on plain http.
  await page.evaluate(() => (navigator.clipboard.writeText = undefined));
  await press(page, 'Copy link to Report.pdf');
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(report.pageUrl);

  const dialog = page.getByRole('dialog');
  await press(page, 'Rename Report.pdf');
  await dialog.getByLabel('Name').fill('Report.exe');
  await page.keyboard.press('Enter');
  await expect(dialog.getByRole('alert')).toContainText('not one of the accepted types');
  await inspect(page, 'my-files-rename');
  await dialog.getByLabel('Name').fill('Final');
  await page.keyboard.press('Enter');
  await expect(page.getByRole('button', { name: 'Rename Final.pdf' })).toBeFocused();
  expect(await saved(page, () => press(page, 'Download Final.pdf'))).toEqual({
    name: 'Final.pdf',
    bytes: Buffer.from('the report'),
  });

  let answers = 0;
  page.on('requestfinished', (request) => request.url().endsWith('/limits') && answers++);
  // Both presses of a double click may come before the dialog, which waits for the server.
  await page.getByRole('button', { name: 'Expiry Final.pdf' }).evaluate((button) => [button.click(), button.click()]);
  await expect.poll(() => answers).toBe(2);
  await dialog.getByLabel('Keep for').selectOption('30 days from now');
  await press(dialog, 'Save');
  const daysLeft = async () =>
    (Date.parse(await page.locator('.facts time').first().getAttribute('datetime')) - Date.now()) / 86_400_000;
  await expect.poll(daysLeft).toBeCloseTo(30, 1);
  await expect(dialog).toHaveCount(0);
  await press(page, 'Expiry Final.pdf');
  await dialog.getByLabel('Keep for').selectOption('1 day from now');
  await press(dialog, 'Save');
  await expect.poll(daysLeft).toBeCloseTo(1, 1);

  await press(page, 'Delete Final.pdf');
  await press(dialog, 'Cancel');
  need(200, await call(report.url));
  await press(page, 'Delete Final.pdf');
  await press(dialog, 'Delete');
  await expect(page.locator('.title bdi')).toHaveText(['Contracts', 'Diary.txt']);
  need(410, await call(report.url));
});

test('a dialog cannot be cancelled once it acts, and rows that are gone leave the list', async ({ page, serve }) => {
  const api = await openMyFiles(page, (await serve()).url);
  const sent = {};
  for (const name of ['a.txt', 'b.txt', 'c.txt', 'd.txt']) sent[name] = await api.send(name, { name });
  await page.reload();
  const [names, dialog] = [page.locator('.title bdi'), page.getByRole('dialog')];
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.route('**/delete', (route) => released.then(() => route.continue()));
  await press(page, 'Delete a.txt');
  await press(dialog, 'Delete');
  await expect(dialog.getByRole('button', { name: 'Cancel' })).toBeDisabled();
  await page.keyboard.press('Escape');
  await expect(dialog).toBeVisible();
  release();
  await expect(names).toHaveText(['d.txt', 'c.txt', 'b.txt']);

  for (const name of ['b.txt', 'c.txt', 'd.txt']) need(204, await api.request('DELETE', `transfers/${sent[name].id}`));
  await press(page, 'Delete b.txt');
  await press(dialog, 'Delete');
  await expect(names).toHaveText(['d.txt', 'c.txt']);
  await press(page, 'Rename c.txt');
  await press(dialog, 'Rename');
  await expect(names).toHaveText(['d.txt']);
  await press(page, 'Download d.txt');
  await expect(names).toHaveCount(0);
  await expect(page.locator('#transfers .status')).toHaveText('This transfer is unknown, or has ended.');
});

test("a search finds an encrypted link by its name, and keeps a pasted link's key to itself", async ({
  page,
  serve,
}) => {
  await page.goto((await serve()).url);
  await fill(page, { encrypt: true });
  await pick(page, textFile('salaries.txt'));
  await send(page);
  const link = await page.locator('a[data-link]').getAttribute('href');
  await page.getByRole('link', { name: 'My files' }).click();
  const seen = await watchRequests(page);
  for (const text of ['SALAR', link]) {
    await page.getByRole('searchbox').fill('something else');
    await expect(page.getByText('Nothing matches.')).toBeVisible();
    await page.getByRole('searchbox').fill(text);
    await expect(page.locator('.title bdi')).toHaveText(['salaries.txt']);
  }
  expect(seen.join()).not.toContain('AGE-SECRET');
});

test('My files shows more on request, searches, and says when the service is away', async ({ page, serveAlone }) => {
  const server = await serveAlone();
  const api = await openMyFiles(page, server.url);
  const fileId = await api.store('x');
  for (let number = 0; number < 30; number++) {
    await api.post('transfers', { files: [{ fileId, path: `${number}.txt` }], fields: [['case', `K-${number}-X`]] });
  }
  await page.reload();
  await expect(page.locator('.rows > li')).toHaveCount(25);
  await press(page, 'Show more');
  await expect(page.locator('.rows > li')).toHaveCount(30);
  await expect(page.getByRole('button', { name: 'Show more' })).toHaveCount(0);
  await page.getByRole('searchbox').fill('k-2-x');
  await expect(page.locator('.title bdi')).toHaveText(['2.txt']);
  await server.stop();
  await page.getByRole('searchbox').fill('');
  await expect(page.getByText('cannot be reached')).toBeVisible();
});

test('behind a firewall, My files adds, changes and removes protection, and deletes', async ({
  page,
  serve,
  atEnd,
}) => {
  const { url, port } = await serve();
  const firewall = await startFirewall(port);
  atEnd(firewall.close);
  const { headers } = await openMyFiles(page, firewall.url.replace('127.0.0.1', 'localhost'));
  const api = new Api(url, headers);
  const transfer = await api.send('x', { name: 'a.pdf', options: { title: 'Q3 <b>figures</b>' } });
  const name = 'Q3 <b>figures</b>';
  const statusWith = async (password) =>
    (await call(plus(transfer.url, 'download=y'), { headers: { authorization: `Basic ${btoa(`:${password}`)}` } }))
      .status;
  await page.reload();
  const [row, dialog] = [page.locator('.rows > li'), page.getByRole('dialog')];
  await expect(row.getByRole('link', { name })).toHaveAttribute('href', /\/p\//);
  await expect(row.locator('.facts')).toContainText('a.pdf');

  await press(page, `Protect ${name}`);
  await dialog.getByLabel('Password').fill('  ');
  await press(dialog, 'Save');
  await expect(dialog.getByRole('alert')).toHaveText('“Password” must not be empty.');
  await dialog.getByLabel('Password').fill('first one ');
  await dialog.getByLabel('Downloads in all').fill('many');
  await press(dialog, 'Save');
  await expect(dialog.getByRole('alert')).toContainText('a whole number');
  await dialog.getByLabel('Downloads in all').fill(' ٥ ');
  await press(dialog, 'Save');
  await expect(row).toContainText(/Password.*0 of 5 downloads/);
  await expect(page.getByRole('button', { name: `Protect ${name}` })).toBeFocused();
  expect([await statusWith(''), await statusWith('first one')]).toEqual([401, 200]);

  // Another tab raises the limit, which this one must not undo.
  need(200, await api.request('PATCH', `transfers/${transfer.id}`, { maxDownloads: 9 }));
  await press(page, `Protect ${name}`);
  await dialog.getByLabel('New password').fill('second');
  await inspect(page, 'my-files-protect');
  await press(dialog, 'Save');
  await expect(row).toContainText('1 of 9 downloads');
  expect([await statusWith('first one'), await statusWith('second')]).toEqual([401, 200]);

  await press(page, `Protect ${name}`);
  await dialog.getByLabel('Remove the password').check();
  await dialog.getByLabel('Downloads in all').clear();
  await press(dialog, 'Save');
  await expect(row.locator('.badge')).toHaveCount(0);
  need(200, await call(transfer.url));

  await press(page, `Delete ${name}`);
  await press(dialog, 'Delete');
  await expect(row).toHaveCount(0);
  need(410, await call(transfer.url));
});

for (const [locale, mailLink, verb, refused, notThere] of [
  ['en', /^Mail link/, 'Send', 'Refused', 'may not send mail to'],
  ['ar', /^إرسال بالبريد/, 'إرسال', 'رُفضت', /[\u0600-\u06ff].*eve@example\.com/],
]) {
  test.describe(locale, () => {
    test.use({ locale });

    test("My files shows each mail's fate, and mails the link to a corrected address", async ({
      page,
      serve,
      atEnd,
    }) => {
      const { url, smtp, mailTo } = await startMailbox(serve, atEnd, { MAIL_DOMAINS: 'example.org' });
      smtp.answers = { 'bob@example.org': '550 5.1.1 No such user', 'cy@example.org': 451 };
      const api = await openMyFiles(page, url);
      await api.send('diary', { name: 'Diary.txt', options: { private: true } });
      await api.send(randomData(MiB), { name: 'صور الموقع.jpg' });
      const options = {
        title: 'Survey of plot 17',
        password: 'pw',
        maxDownloads: 3,
        mailTo: 'ann@example.org bob@example.org cy@example.org',
      };
      const { pageUrl } = await api.send('x', { name: 'Site plan.pdf', options });
      await page.reload();
      const [mails, dialog] = [page.locator('.mails > li'), page.getByRole('dialog')];
      await expect(mails).toHaveClass(['sent', 'rejected', 'delayed']);
      await expect(mails.nth(1)).toContainText(new RegExp(`bob@example.org${refused}.*No such user`));
      await inspect(page, `my-files-mails-${locale}`);

      await page.getByRole('button', { name: mailLink }).first().click();
      const field = dialog.getByRole('textbox');
      await expect(field).toHaveValue('bob@example.org');
      await field.fill('bo@');
      await press(dialog, verb);
      await expect(field).toHaveAttribute('aria-invalid', 'true');
      await field.fill('eve@example.com');
      await press(dialog, verb);
      await expect(dialog.getByRole('alert')).toContainText(notThere);
      await inspect(page, `my-files-mail-${locale}`);
      await field.fill('Bo <bo@example.org>');
      await press(dialog, verb);
      expect((await mailTo('bo@example.org')).text).toContain(pageUrl);
      await expect(mails.last()).toHaveClass('sent');
      await expect(mails.last()).toContainText('bo@example.org');
    });
  });
}
