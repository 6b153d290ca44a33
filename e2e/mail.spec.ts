// Mails as they arrive at a real SMTP server, shown in a browser as webmail shows them.
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { Api, call, need, plus } from '../test/support/api.js';
import { DAY_MS } from '../test/support/clock.js';
import { randomData } from '../test/support/data.js';
import { startMailbox } from './support/mailbox.js';
import { expect, inspect, test } from './support/pages.js';

const LOGO = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32">
  <rect width="32" height="32" rx="8" fill="#0b7a5a"/><path d="m5 24 8-14 5 8 3-4 6 10z" fill="#fff"/></svg>`;
const FILES = [
  ['Survey/Site plan, revision 3.pdf', randomData(482_000)],
  ['Survey/صور الموقع.jpg', randomData(91_000)],
  [`Survey/${'measurements_'.repeat(6)}.csv`, 'a,b'],
];

for (const [language, senderName, title, message, button] of [
  [
    'en',
    'Zoë Berg',
    'Survey of plot 17',
    'Hello Ann,\n\nhere is the second draft. See www.example.com',
    'Get the files',
  ],
  ['ar', 'ليلى حداد', 'مسح القطعة 17', 'مرحبًا،\n\nهذه هي المسودة الثانية.\nSee www.example.com', 'عرض الملفات'],
]) {
  test(`the three mails in ${language} are accessible, and their buttons lead on`, async ({
    page,
    serve,
    save,
    atEnd,
  }) => {
    const { url, dataDir, mailTo } = await startMailbox(serve, atEnd, {
      ...{ SITE_NAME: 'Survey drop', LOGO: save('logo.svg', LOGO), ACCENT_COLOR: '#0b7a5a', SWEEP_SECONDS: 0.2 },
      FOOTER_LINKS: 'Imprint=https://example.org/imprint, Privacy=https://example.org/privacy',
    });
    const api = new Api(url);
    const options = { language, senderName, title, message, senderEmail: 'zoe@example.org', notifySender: true };
    const transfer = need(
      201,
      await api.order(FILES, { options: { ...options, mailTo: 'ann@example.org', maxDownloads: 5 } }),
    );
    const show = async (name, address) => {
      await page.goto('about:blank');
      await page.setContent((await mailTo(address)).html);
      await inspect(page, `mail-${name}-${language}`);
    };

    await show('link', 'ann@example.org');
    await page.getByRole('link', { name: button }).click();
    await expect(page).toHaveURL(transfer.pageUrl);

    need(200, await call(plus(transfer.url, 'download=y')));
    await show('download', 'zoe@example.org');

    const { id } = await api.send('x', {
      name: 'Contract.pdf',
      options: { ...options, title: '', senderEmail: 'late@example.org', keepDays: 1 },
    });
    // As if it had been sent last week.
    const db = new Sqlite(join(dataDir, 'softdrop.db'));
    db.prepare('update transfers set "createdAt" = "createdAt" - ? where id = ?').run(6 * DAY_MS, id);
    db.close();
    await show('reminder', 'late@example.org');
    await page.getByRole('link').first().click();
    await expect(page).toHaveURL(`${url}/my-files`);
  });
}

test('a mail with nothing but a link, from a site with no branding, is accessible', async ({ page, serve, atEnd }) => {
  const { url, mailTo } = await startMailbox(serve, atEnd);
  await new Api(url).send('x', { options: { mailTo: 'ann@example.org', password: 'pw' } });
  await page.setContent((await mailTo('ann@example.org')).html);
  await expect(page.getByRole('heading')).toHaveText('A file is ready for you');
  await inspect(page, 'mail-plain');
});
