import arabicErrors from '../shared/locales/ar/errors.js';
import { Api, call, need } from '../test/support/api.js';
import { MiB, randomData } from '../test/support/data.js';
import { startFirewall } from '../test/support/gateway.js';
import { ADMIN_TOKEN } from '../test/support/users.js';
import { expect, inspect, test } from './support/pages.js';
import { pick } from './support/widget.js';

const LOGO = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 40 40">
  <rect width="40" height="40" rx="8" fill="#123"/><path d="m8 30 9-18 6 11 3-5 6 12z" fill="#fc0"/>
  <script>document.documentElement.dataset.ran = 'yes'</script>
</svg>`;

const press = (scope, name) => scope.getByRole('button', { name, exact: true }).click();

async function switchTo(page, name) {
  await page.locator('.languages summary').click();
  await press(page, name);
}

test.describe('without JavaScript', () => {
  test.use({ javaScriptEnabled: false, locale: 'de-AT' });

  test("the browser's language holds until the switch chooses another, which is remembered", async ({
    page,
    serve,
  }) => {
    const { url } = await serve();
    const { deleteUrl, pageUrl } = await new Api(url).send('x');
    await page.goto(deleteUrl);
    await expect(page.getByRole('heading')).toHaveText('Diese Dateien löschen?');
    await switchTo(page, 'Français');
    await expect(page).toHaveURL(deleteUrl);
    await press(page, 'Supprimer');
    await expect(page.getByRole('heading')).toHaveText('Supprimé');
    await page.goto(pageUrl);
    await expect(page.getByText('Ces fichiers ont été supprimés.')).toBeVisible();
  });
});

test('the switch closes like a menu, keeps the whole address, and mirrors the page', async ({ page, serve }) => {
  const address = `${(await serve()).url}/no/such/page?a=b%20c#key`;
  await page.goto(address);
  await page.getByLabel('Language: English').click();
  await inspect(page, 'site-languages');
  await page.keyboard.press('Escape');
  await expect(page.getByRole('button', { name: 'Deutsch' })).toBeHidden();
  await switchTo(page, 'العربية');
  await expect(page.getByRole('heading')).toHaveText('لا يوجد شيء هنا');
  await expect(page).toHaveURL(address);
  // The heading can be read before the stylesheet has come.
  await page.waitForLoadState();
  const [brand, menu] = await Promise.all(['.brand', '.languages'].map((it) => page.locator(it).boundingBox()));
  expect(brand.x).toBeGreaterThan(menu.x);
  await inspect(page, 'site-missing-ar');
});

test("the operator's branding reaches pages and the widget, and the logo never runs", async ({ page, serve, save }) => {
  const { url } = await serve({
    SITE_NAME: 'Survey drop',
    LOGO: save('logo.svg', LOGO),
    ACCENT_COLOR: '#ffcc00',
    FOOTER_LINKS: 'Imprint=/imprint, Privacy policy: /privacy, help@example.org',
    CUSTOM_CSS: save('site.css', ':root { --radius: 6px }'),
  });
  await page.goto(url);
  await page.emulateMedia({ colorScheme: 'dark' });
  await expect(page.getByRole('button', { name: 'Choose files' })).toHaveCSS('background-color', 'rgb(255, 204, 0)');
  await inspect(page, 'site-branded-home');

  await page.goto((await new Api(url).send('x', { name: 'Report.pdf' })).deleteUrl);
  await expect(page.locator('.card')).toHaveCSS('border-radius', '6px');
  await expect(page.locator('img.logo')).not.toHaveJSProperty('naturalWidth', 0);
  await expect(page.getByRole('contentinfo').getByRole('link')).toHaveText([
    'Imprint',
    'Privacy policy',
    'help@example.org',
  ]);
  await inspect(page, 'site-branded-delete');

  await page.goto(`${url}/no/such/page`);
  await expect(page).toHaveTitle('There is nothing here · Survey drop');

  const logoTab = await page.context().newPage();
  await logoTab.goto(`${url}/branding/logo`);
  await expect(logoTab.locator('svg')).not.toHaveAttribute('data-ran');
});

test('a logo and a stylesheet load from another origin', async ({ page, serve, site }) => {
  const other = await site(({ url }, response) =>
    url === '/logo'
      ? response.setHeader('content-type', 'image/svg+xml').end(LOGO)
      : response.setHeader('content-type', 'text/css').end('h1 { color: rgb(1, 2, 3) }'),
  );
  await page.goto(`${(await serve({ LOGO: `${other}/logo`, CUSTOM_CSS: `${other}/css` })).url}/embed`);
  await expect(page.locator('h1')).toHaveCSS('color', 'rgb(1, 2, 3)');
  await expect(page.locator('img.logo')).not.toHaveJSProperty('naturalWidth', 0);
});

test("an upload that is blocked on its way says so in the page's language", async ({ page, serve, save }) => {
  await page.goto(`${(await serve()).url}/language?to=de`);
  await page.route('**/api/v1/**', (route) =>
    route.request().method() === 'GET' ? route.continue() : route.fulfill({ status: 403, body: '<h1>Blocked</h1>' }),
  );
  await expect(page.getByRole('button', { name: 'Dateien auswählen' })).toBeVisible();
  await pick(page, save('a.txt', 'a'));
  await expect(page.getByText('hat den Upload blockiert').first()).toBeVisible();
});

test('the embed snippet has a page of its own', async ({ page, context, serve }) => {
  const { url } = await serve();
  await context.grantPermissions(['clipboard-read']);
  await page.goto(`${url}/embed`);
  await inspect(page, 'site-embed');
  await press(page, 'Copy snippet');
  await expect
    .poll(() => page.evaluate(() => navigator.clipboard.readText()))
    .toBe(`<script type="module" src="${url}/softdrop.js"></script>\n<soft-drop></soft-drop>`);
});

test.describe('in Arabic, behind a firewall', () => {
  test.use({ locale: 'ar-EG' });

  test('the admin page and the delete page delete, and explain what fails', async ({ page, serve, atEnd }) => {
    const server = await serve({ ADMIN_TOKEN });
    const firewall = await startFirewall(server.port);
    atEnd(firewall.close);
    const url = firewall.url.replace('127.0.0.1', 'localhost');
    const api = new Api(server.url);
    const [report, minutes] = [
      await api.send('a', { name: 'Report (1).pdf' }),
      await api.send('b', { name: 'محضر.pdf' }),
    ];
    await (await api.open(randomData(4 * MiB), { name: 'backup.tar' })).putAll([0]);

    await page.goto(`${url}/admin`);
    await page.getByLabel('رمز الإدارة').fill('a guess');
    await page.keyboard.press('Enter');
    await expect(page.getByRole('alert')).toHaveText('هذا ليس رمز الإدارة.');
    await page.getByLabel('رمز الإدارة').fill(ADMIN_TOKEN);
    await page.keyboard.press('Enter');
    await expect(page.locator('#uploads li')).toHaveCount(1);
    await inspect(page, 'site-admin-ar');

    const deleteTab = await page.context().newPage();
    await deleteTab.goto(minutes.deleteUrl.replace(server.url, url));
    await inspect(deleteTab, 'site-delete-ar');
    await press(deleteTab, 'حذف');
    await expect(deleteTab.getByRole('heading')).toHaveText('تم الحذف');

    await page.route('**/delete', (route) => route.abort(), { times: 1 });
    await press(page, 'حذف backup.tar');
    await press(page.getByRole('dialog'), 'حذف');
    await expect(page.getByRole('dialog').getByRole('alert')).toHaveText(arabicErrors.unreachable);
    await page.keyboard.press('Escape');
    // The last one has been deleted in the other tab.
    for (const name of ['Report (1).pdf', 'backup.tar', 'محضر.pdf']) {
      await press(page, `حذف ${name}`);
      await press(page.getByRole('dialog'), 'حذف');
    }
    await expect(page.locator('#uploads li, #transfers li')).toHaveCount(0);
    need(410, await call(report.url));
  });
});
