// The server makes the transfer, and its answer never reaches the page.
import { mkdirSync } from 'node:fs';
import { Api, call, need } from '../test/support/api.js';
import { eventually } from '../test/support/data.js';
import { arrivalsOf, ask } from '../test/support/requests.js';
import { arrived, cards, downloadOf, expect, fill, send, test, textFile } from './support/home.js';
import { startMailbox } from './support/mailbox.js';
import { inspect } from './support/pages.js';
import { transfersOf } from './support/sending.js';
import { button, countRecords, part, pick, test as widgetTest } from './support/widget.js';

const ORDERS = '**/api/v1/transfers';

/** The first order reaches the server. Neither it nor any repeat is answered. Gives a promise of what it made. */
async function loseAnswers(page) {
  let made;
  const transfer = new Promise((resolve) => (made = resolve));
  let isFirst = true;
  page.on('dialog', (dialog) => dialog.accept());
  await page.route(ORDERS, async (route) => {
    if (isFirst) {
      isFirst = false;
      made(await (await route.fetch()).json());
    }
    await route.abort();
  });
  return { transfer };
}

async function sendAndLose(page, url, values) {
  await page.goto(url);
  await fill(page, values);
  await pick(page, textFile('a.txt'));
  await arrived(page);
  const { transfer } = await loseAnswers(page);
  await send(page);
  return transfer;
}

test('after a reload the card has the link, and says nothing until the server can be asked', async ({
  page,
  mailing,
}) => {
  const { url, mails } = await mailing();
  const { pageUrl } = await sendAndLose(page, url, { mailTo: 'bo@example.org', password: 'secret' });
  await page.route('**/api/v1/order?*', (route) => route.abort());
  await page.reload();
  await expect(cards(page).getByRole('heading')).toHaveText('Checking whether it was sent…');
  await expect(cards(page)).toContainText('cannot be reached');
  await inspect(page, 'home-checking');
  await page.unroute('**/api/v1/order?*');
  await expect(page.locator('a[data-link]')).toHaveAttribute('href', pageUrl);
  await expect(cards(page)).toContainText(/bo@example.orgSent.*Password needed/);
  await page.reload();
  await expect(page.locator('a[data-link]')).toHaveCount(1);
  expect(mails).toHaveLength(1);
});

test('a cancel deletes what was made and names the mail that had left, and the next Send works', async ({
  page,
  mailing,
}) => {
  const { url, mails } = await mailing();
  const made = await sendAndLose(page, url, { mailTo: 'bo@example.org' });
  await eventually('the mail', () => mails.length);
  await button(page, 'Edit').click();
  await expect(cards(page)).toContainText('already being made');
  await button(page, 'Cancel').click();
  await expect(cards(page).getByRole('heading')).toHaveText('Not sent');
  await expect(cards(page)).toContainText('The mail to bo@example.org could not be taken back');
  await expect(cards(page)).not.toContainText('already being made');
  await inspect(page, 'home-withdrawn');
  need(410, await call(made.url));

  await page.unroute(ORDERS);
  await button(page, 'Continue').click();
  await pick(page, textFile('b.txt'));
  await send(page);
  expect((await call(`${await downloadOf(page)}&simple=y`)).text).toBe('text of b.txt');
});

/** A server that moves each transfer into a folder. */
async function serveMoving(serve) {
  const inbox = test.info().outputPath('inbox');
  mkdirSync(inbox, { recursive: true });
  return (await serve({ DELIVER_TO: inbox, DELIVER_MODE: 'move' })).url;
}
const moved = ({ url }) => eventually('the move', async () => (await call(url, { method: 'HEAD' })).status === 410);

test('a cancel that comes after the move says that the files were delivered', async ({ page, serve }) => {
  await moved(await sendAndLose(page, await serveMoving(serve), {}));
  await button(page, 'Cancel').click();
  await expect(cards(page).getByRole('heading')).toHaveText('Already delivered');
  await expect(cards(page)).toContainText('were delivered to their destination');
});

test('a cancel that could not reach the server is carried out after a reload', async ({ page, serve }) => {
  const { url } = await serve();
  const made = await sendAndLose(page, url, { message: 'Hello' });
  await page.route('**/order/withdraw', (route) => route.abort());
  await button(page, 'Cancel').click();
  await expect(cards(page)).toContainText('cannot be reached');
  await expect(button(page, 'Hide')).toHaveCount(0);
  await page.goto(`${url}/my-files`);
  need(200, await call(made.url));
  await page.unroute('**/order/withdraw');
  await page.goto(url);
  await expect(cards(page)).toContainText(/Not sent.*is now deleted/);
  need(410, await call(made.url));
});

test('an encrypted link keeps the key that was shown at Send', async ({ page, serve }) => {
  const made = await sendAndLose(page, (await serve()).url, { encrypt: true });
  const early = await page.locator('a[data-early-link]').getAttribute('href');
  expect(early).toContain(`${made.pageUrl}#AGE-`);
  await page.reload();
  await expect(page.locator('a[data-link]')).toHaveAttribute('href', early);
  await expect(cards(page)).toContainText('a.txt');
});

test('so it does if the files are back before the server can be asked', async ({ page, serve }) => {
  const made = await sendAndLose(page, (await serve()).url, { encrypt: true });
  const early = await page.locator('a[data-early-link]').getAttribute('href');
  await page.route('**/api/v1/order?*', (route) => route.abort());
  await page.reload();
  await expect(cards(page).locator('[part~=card][part~=stored]')).toBeAttached();
  await page.unroute('**/api/v1/order?*');
  await expect(page.locator('a[data-link]')).toHaveAttribute('href', early);
  need(200, await call(made.url));
  await expect.poll(() => countRecords(page)).toBe(0);
});

for (const encrypt of [false, true]) {
  test(`a reload before the order arrives keeps the files and the link, encrypt ${encrypt}`, async ({
    page,
    serve,
  }) => {
    await page.goto((await serve()).url);
    if (encrypt) await fill(page, { encrypt });
    await pick(page, textFile('a.txt'));
    await arrived(page);
    page.on('dialog', (dialog) => dialog.accept());
    let wasTried = false;
    await page.route(ORDERS, (route) => ((wasTried = true), route.abort()));
    await send(page);
    const early = await page.locator('a[data-early-link][href]').getAttribute('href');
    await expect.poll(() => wasTried).toBe(true);
    await page.reload();
    await arrived(page);
    await page.unroute(ORDERS);
    await send(page);
    await expect(page.locator('a[data-link]')).toHaveAttribute('href', early);
  });
}

test('an encrypted link whose key came with the lost answer is deleted, and not shown', async ({ page, serve }) => {
  const { url } = await serve();
  await page.route('**/api/v1/earlyLinks', (route) => route.fulfill({ status: 404 }));
  await sendAndLose(page, url, { encrypt: true });
  await page.reload();
  await expect(cards(page)).toContainText(/Not sent.*is now deleted/);
  expect(await transfersOf(page, url)).toEqual([]);
});

for (const [way, terms, leave] of [
  ['reloads a request that is now complete', { maxUses: 1 }, (page) => page.reload()],
  ['reloads an open request', {}, (page) => page.reload()],
  ['cancels', {}, (page) => button(page, 'Cancel').click()],
]) {
  test(`a guest who ${way} gets the receipt`, async ({ page, serve }) => {
    const ann = new Api((await serve()).url);
    const request = await ask(ann, terms);
    await page.goto(request.url);
    await pick(page, textFile('a.txt'));
    const { transfer } = await loseAnswers(page);
    await button(page, 'Send').click();
    const { id } = await transfer;
    await leave(page);
    await expect(page.locator('#receipt-id')).toHaveText(id);
    await expect(page.locator('#receipt .name')).toHaveText(['a.txt']);
    expect(await arrivalsOf(ann, request)).toHaveLength(1);
  });
}

widgetTest(
  'a widget on another site deletes what was made, and says that its mail had left',
  async ({ page, serve, embed, atEnd }) => {
    const { url, mailTo } = await startMailbox(serve, atEnd);
    await embed(url, { body: '<soft-drop gather mail-to="bo@example.org"></soft-drop>' });
    await pick(page, textFile('a.txt'));
    await expect(page.locator('[part~=card][part~=stored]')).toBeVisible();
    const { transfer } = await loseAnswers(page);
    await button(page, 'Upload').click();
    await mailTo('bo@example.org');
    await button(page, 'Cancel').click();
    await expect(part(page, 'refusals')).toContainText('mail had already been sent');
    need(410, await call((await transfer).url));
  },
);

widgetTest('a widget says that its cancel came after the delivery', async ({ page, serve, embed }) => {
  await embed(await serveMoving(serve), { body: '<soft-drop gather></soft-drop>' });
  await pick(page, textFile('a.txt'));
  await expect(page.locator('[part~=card][part~=stored]')).toBeVisible();
  const { transfer } = await loseAnswers(page);
  await button(page, 'Upload').click();
  await moved(await transfer);
  await button(page, 'Cancel').click();
  await expect(part(page, 'refusals')).toContainText('had already been delivered');
});
