import { Api, need } from '../test/support/api.js';
import { md5, MiB, randomData } from '../test/support/data.js';
import { arrivalsOf, ask, change, fetchOwn, guestOf } from '../test/support/requests.js';
import { JWT_SECRET, signedIn } from '../test/support/users.js';
import { startMailbox } from './support/mailbox.js';
import { expect, inspect, saved, test } from './support/pages.js';
import { apiOf } from './support/sending.js';
import { button, part, pick, test as widgetTest } from './support/widget.js';

const file = (name, bytes) => ({ name, mimeType: 'application/octet-stream', buffer: Buffer.from(bytes) });

test('an owner asks for files by mail, a guest sends them, and they show under the request', async ({
  page,
  context,
  browser,
  serve,
  atEnd,
}) => {
  const { url, mailTo } = await startMailbox(serve, atEnd);
  await page.goto(`${url}/my-files`);
  await button(page, 'Request files').click();
  const dialog = page.getByRole('dialog');
  await dialog.getByLabel('Title').fill('  ');
  await button(dialog, 'Make the link').click();
  await expect(dialog.getByRole('alert')).toHaveText('“Title” must not be empty.');
  await expect(dialog.getByLabel('Title')).toBeFocused();
  await dialog.getByLabel('Title').fill('Tax papers');
  await dialog.getByLabel('Note for the guests').fill('Please send last year’s statements.\nScans are fine.');
  await dialog.getByLabel('Email me').fill('ann@example.org');
  await dialog.getByText('Password and limits').click();
  await dialog.getByLabel('Password').fill('sesame');
  await dialog.getByLabel('Last day').fill('2090-03-01');
  await dialog.getByLabel('Number of answers').fill('2');
  await dialog.getByLabel('File types').fill('pdf, png');
  await dialog.getByLabel('Size per answer').fill('20');
  await button(dialog, 'Make the link').click();
  await expect(dialog.getByRole('alert')).toContainText('such as 500 MB');
  await expect(dialog.getByRole('alert')).toBeInViewport({ ratio: 1 });
  await inspect(page, 'request-dialog');
  await dialog.getByLabel('Size per answer').fill('20 MB');
  await button(dialog, 'Make the link').click();

  await context.grantPermissions(['clipboard-read']);
  await expect(button(page, 'Copy link to Tax papers')).toBeFocused();
  await page.keyboard.press('Enter');
  await expect.poll(() => page.evaluate(() => navigator.clipboard.readText())).toContain(`${url}/r/`);
  await button(page, 'Mail link to Tax papers').click();
  await dialog.getByLabel('To').fill('gus@example.org');
  await button(dialog, 'Send').click();
  const [link] = /http\S+/.exec((await mailTo('gus@example.org')).text);
  await expect(page.locator('#requests .mails')).toContainText('Sent');

  const guest = await browser.newPage();
  atEnd(() => guest.close());
  await guest.goto(link);
  await guest.getByLabel('Password').fill('sesame');
  await guest.keyboard.press('Enter');
  await expect(guest.getByRole('heading')).toHaveText('Tax papers');
  await expect(guest.locator('#plain-files')).toHaveCount(0);
  await button(guest, 'Send').click();
  await expect(guest.locator('#mistake')).toHaveText('Add at least one file.');
  const statement = randomData(3 * MiB);
  await pick(guest, [file('statement.pdf', statement), file('virus.exe', 'x')]);
  await expect(part(guest, 'refusals')).toContainText('virus.exe');
  await guest.getByLabel('Your name').fill('Gus <b>');
  await guest.getByLabel('Message').fill('The rest follows in May.');
  await button(guest, 'Send').click();
  await expect(guest.getByRole('heading', { name: 'Your files have arrived' })).toBeFocused();
  await expect(guest.locator('#receipt .files')).toContainText('statement.pdf');
  expect(await guest.context().cookies()).toEqual([]);

  await page.goto(/http\S+/.exec((await mailTo('ann@example.org')).text)[0]);
  await expect(page.locator('#requests')).toContainText('Answers: 1 of 2');
  await page.getByText('What has arrived').click();
  const arrivals = page.locator('.arrivals');
  await expect(arrivals).toContainText('from Gus <b>');
  await expect(arrivals).toContainText('The rest follows in May.');
  await inspect(page, 'my-requests');
  const { name, bytes } = await saved(page, () => button(arrivals, 'Download statement.pdf').click());
  expect([name, md5(bytes)]).toEqual(['statement.pdf', md5(statement)]);
  await expect(page.locator('.badge.saved')).toHaveCount(2);
  await expect(page.locator('#transfers .facts')).toContainText('for Tax papers');
  await expect(page.locator('#transfers .facts')).not.toContainText('downloads');
  await button(arrivals, 'Delete statement.pdf').click();
  await button(dialog, 'Delete').click();
  await expect(button(page, 'Download statement.pdf')).toHaveCount(0);

  await button(page, 'Change Tax papers').click();
  await expect(dialog.getByLabel('Size per answer')).toHaveValue('20 MB');
  await expect(dialog.getByLabel('Last day')).toHaveValue('2090-03-01');
  await dialog.getByLabel('Title').fill('Papers');
  await dialog.getByLabel('Number of answers').fill('');
  await dialog.getByLabel('Remove the password').check();
  await button(dialog, 'Save').click();
  await button(page, 'Close Papers').click();
  await expect(button(page, 'Open again Papers')).toBeFocused();
  const [request] = need(200, await (await apiOf(page, url)).request('GET', 'requests')).requests;
  expect(request).toMatchObject({
    state: 'closed',
    hasPassword: false,
    maxTransferSize: 2e7,
    allowedTypes: ['.pdf', '.png'],
  });
  expect(request.maxUses).toBeUndefined();
  await guest.goto(link);
  await expect(guest.locator('main')).toContainText('takes no more files');
  await button(page, 'Delete Papers').click();
  await button(dialog, 'Delete').click();
  await expect(page.locator('#requests .rows > li')).toHaveCount(0);
});

test("a guest's files and words outlast a reload, and a refusal", async ({ page, serve }) => {
  const { url } = await serve();
  const ann = new Api(url);
  const terms = {
    title: 'Photos of the fair',
    note: 'Originals, please.\n\nNo edits.',
    expiresAt: '2090-01-01',
    maxFiles: 20,
  };
  const request = await ask(ann, { ...terms, maxTransferSize: 5e8 });
  await page.goto(request.url);
  await expect(page.locator('#plain-files')).toHaveCount(0);
  expect(await page.locator('.owners-note').innerText()).toBe(terms.note);
  await inspect(page, 'request');
  await pick(page, [file('stand.bin', 'the stand')]);
  await page.getByLabel('Message').fill('From Saturday');
  await expect(part(page, 'status')).toHaveText('Ready to send');
  await inspect(page, 'request-filled');
  await page.reload();
  await expect(part(page, 'file-name')).toHaveText('stand.bin');
  await expect(page.getByLabel('Message')).toHaveValue('From Saturday');

  need(200, await change(ann, request, { maxTransferSize: 3 }));
  await button(page, 'Send').click();
  await expect(page.locator('#mistake')).toContainText('larger than the limit');
  need(200, await change(ann, request, { maxTransferSize: null }));
  await button(page, 'Send').click();
  await expect(page.locator('#receipt')).toBeVisible();
  await inspect(page, 'request-receipt');
  const arrived = await arrivalsOf(ann, request);
  expect(arrived).toMatchObject([{ id: await page.locator('#receipt-id').textContent(), message: 'From Saturday' }]);
  expect(String(await fetchOwn(ann, arrived[0]))).toBe('the stand');
});

test('a guest gives a password that was set meanwhile, and still has the receipt of the last answer', async ({
  page,
  serve,
}) => {
  const ann = new Api((await serve()).url);
  const request = await ask(ann, { maxUses: 1 });
  await page.goto(request.url);
  await pick(page, [file('early.txt', 'early')]);
  await expect(part(page, 'status')).toHaveText('Ready to send');
  need(200, await change(ann, request, { password: 'sesame' }));
  await button(page, 'Send').click();
  await expect(page.locator('#mistake')).toHaveText('Enter the password that you were given for this request.');
  await pick(page, [file('late.txt', 'late')]);
  await expect(button(page, 'Retry')).toBeVisible();
  await page.getByLabel('Password').fill('wrong');
  await button(page, 'Send').click();
  await expect(page.locator('#mistake')).toHaveText('That password is wrong.');
  await inspect(page, 'request-late-password');
  await expect(button(page, 'Send')).toBeInViewport({ ratio: 1 });
  await page.getByLabel('Password').fill('sesame ');
  await button(page, 'Retry').click();
  await expect(part(page, 'status')).toHaveText('Ready to send');
  await button(page, 'Send').click();
  await expect(page.locator('#receipt .name')).toHaveText(['early.txt', 'late.txt']);

  await page.reload();
  await expect(page.getByRole('heading')).toHaveText('Your files have arrived');
  await expect(page.locator('#receipt-id')).toHaveText((await arrivalsOf(ann, request))[0].id);
  await expect(page.locator('#receipt')).toContainText(/Field notes.*early\.txt.*all the answers that it takes/s);
});

test('the note that files have failed goes as soon as they are retried', async ({ page, serve }) => {
  await page.goto((await ask(new Api((await serve()).url))).url);
  const problem = { status: 403, code: 'forbidden', detail: 'Not now.' };
  await page.route('**/api/v1/files*', (route) => route.fulfill({ status: 403, json: problem }));
  await pick(page, [file('a.txt', 'a')]);
  await expect(button(page, 'Retry')).toBeVisible();
  await button(page, 'Send').click();
  await expect(page.locator('#mistake')).toContainText('could not be uploaded');
  await page.route('**/api/v1/files*', () => undefined);
  await button(page, 'Retry').click();
  await expect(page.locator('#mistake')).toBeEmpty();
});

test("an owner lists an answer's files, and downloads one", async ({ page, serve }) => {
  const { url } = await serve();
  await page.goto(`${url}/my-files`);
  await expect(page.locator('#requests .status')).not.toBeEmpty();
  const guest = guestOf(url, await ask(await apiOf(page, url)));
  const fileId = await guest.store('scan');
  const files = Array.from({ length: 105 }, (_, number) => ({ fileId, path: `Scans/${number}.txt` }));
  need(201, await guest.post('transfers', { files }));
  await page.reload();
  await page.getByText('List the files').click();
  await expect(page.locator('.file-list li')).toHaveCount(100);
  await inspect(page, 'my-files-answer');
  await button(page, 'Show more').click();
  const download = await saved(page, () => button(page, 'Scans/104.txt').click());
  expect(download).toEqual({ name: '104.txt', bytes: Buffer.from('scan') });
});

test.describe('in Arabic', () => {
  test.use({ locale: 'ar' });
  test('both sides of a request read from right to left', async ({ page, serve }) => {
    const { url } = await serve();
    await page.goto(`${url}/my-files`);
    await expect(page.locator('#requests .status')).not.toBeEmpty();
    const request = await ask(await apiOf(page, url), {
      title: 'صور المعرض',
      note: 'Originals, please.',
      maxUses: 3,
      allowedTypes: ['.bin'],
    });
    await guestOf(url, request).send('x', { options: { senderName: 'Gus', message: 'تفضل' } });
    await page.reload();
    await page.locator('.arrivals summary').click();
    await expect(page.locator('.arrivals')).toContainText('تفضل');
    await inspect(page, 'my-requests-ar');
    await page.goto(request.url);
    await expect(part(page, 'zone')).toContainText('اختيار ملفات');
    await inspect(page, 'request-ar');
  });
});

test.describe('without JavaScript', () => {
  test.use({ javaScriptEnabled: false });
  test('a guest gives the password, posts the form and gets a receipt', async ({ page, serve }) => {
    const { url } = await serve();
    const ann = new Api(url);
    const request = await ask(ann, { password: 'sesame', maxUses: 1 });
    await page.goto(request.url);
    for (const password of ['wrong', 'sesame']) {
      await page.getByLabel('Password').fill(password);
      await button(page, 'Continue').click();
      await expect(page.locator('main')).toContainText(
        password === 'wrong' ? 'That password is wrong.' : 'Field notes',
      );
    }
    await page.getByLabel('Your name').fill('Gus');
    await page.getByLabel('Files').setInputFiles([file('a.txt', 'first'), file('b.txt', 'second')]);
    await button(page, 'Send').click();
    await expect(page.locator('#receipt .name')).toHaveText(['a.txt', 'b.txt']);
    await expect(page.locator('main a')).toHaveCount(0);
    const arrived = await arrivalsOf(ann, request);
    expect(arrived).toMatchObject([{ senderName: 'Gus', fileCount: 2 }]);
    expect(String(await fetchOwn(ann, arrived[0]))).toBe('first');
  });
});

widgetTest(
  'the attribute `request` makes a drop box on a site that the service does not know',
  async ({ page, serve, embed, slowly }) => {
    const server = await serve({ JWT_SECRET, ALLOWED_ORIGINS: 'https://ours.example' });
    const [ann, relay, data] = [await signedIn(server.url, 'ann'), await slowly(server), randomData(6 * MiB)];
    const request = await ask(ann, { maxUses: 1 });
    await embed(relay.url, { body: `<soft-drop request="${request.token}"></soft-drop>` });
    await pick(page, [file('big.bin', data)]);
    await relay.held();
    relay.cut();
    relay.hurry();
    await expect(part(page, 'status')).toHaveText('Your files have arrived', { timeout: 60_000 });
    await expect(page.locator('soft-drop a[href]')).toHaveCount(0);
    const [arrived] = await arrivalsOf(ann, request);
    expect(md5(await fetchOwn(ann, arrived))).toBe(md5(data));
    expect(await page.locator('soft-drop').evaluate(({ value }) => value)).toBe(arrived.id);

    await pick(page, [file('late.txt', 'late')]);
    await expect(part(page, 'card').first()).toContainText('all the answers that it takes');
  },
);
