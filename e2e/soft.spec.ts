import { readFileSync, truncateSync } from 'node:fs';
import { md5, MiB, randomData, eventually } from '../test/support/data.js';
import { freePort } from '../test/support/ports.js';
import { startSmtp } from '../test/support/smtp.js';
import { unzipAt } from '../test/support/zip.js';
import { violationsOn } from './support/accessibility.js';
import { expect, test } from './support/fixtures.js';
import { downloadOf, send } from './support/home.js';

const EXAMPLE = readFileSync(new URL('../examples/soft-form.html', import.meta.url), 'utf8');
const data = randomData(MiB);

/** Serves the example from another origin, with nothing changed but the host name, and `extra` fields if given. */
async function openExample({ page, site }, server, { charset = 'utf-8', extra = '' } = {}) {
  const form = EXAMPLE.replace('http://127.0.0.1:3000', server.url).replace('<noscript>', `${extra}<noscript>`);
  await page.goto(
    await site((_, response) => response.setHeader('content-type', `text/html; charset=${charset}`).end(form)),
  );
}

const upload = (page) => page.getByRole('button', { name: 'Upload' }).click();
const linkOn = (page) => page.getByRole('link', { name: /\/d\// }).getAttribute('href');

test.describe('without JavaScript', () => {
  test.use({ javaScriptEnabled: false });

  test('the example form gives a link, and mails it', async ({ page, site, serve, save, atEnd }) => {
    const smtp = await startSmtp();
    atEnd(smtp.close);
    const PORT = await freePort();
    const mailing = { SMTP_URL: smtp.url, MAIL_FROM: 'drop@example.org', PUBLIC_URL: `http://127.0.0.1:${PORT}` };
    const server = await serve({ PORT, ...mailing });

    await openExample({ page, site }, server);
    await expect(page.locator('noscript p')).toBeVisible();
    await page.getByLabel('Files', { exact: true }).setInputFiles(save('年度 "frogs".csv', data));
    await page.getByLabel('Your name').fill('Zoë');
    await page.getByLabel('Notes').fill('<b>two</b>\nlines');
    await page.getByLabel('Mail the link to').fill('Ann <ann@example.org>; <i>nobody');
    await upload(page);

    const link = await linkOn(page);
    await expect(page.getByText('on its way to ann@example.org')).toBeVisible();
    await expect(page.getByRole('alert')).toHaveText('Not every mail was sent: "<i>nobody" is not a valid address.');
    expect(await unzipAt(link)).toMatchObject({
      files: { '年度 _frogs_.csv': md5(data) },
      fields: [
        ['observer', 'Zoë'],
        ['notes', '<b>two</b>\r\nlines'],
      ],
    });
    const mail = await eventually('the mail', () => smtp.mails[0]);
    expect([mail.rcptTo, mail.subject]).toEqual([['ann@example.org'], 'Field report: 年度 _frogs_.csv (1 MiB)']);
    expect(mail.text).toContain(link);
  });

  test('the home page takes files', async ({ page, serve, save }) => {
    await page.goto((await serve()).url);
    await page.locator('input[type=file]').setInputFiles([save('a.bin', data), save('empty.txt', '')]);
    await send(page);
    expect((await unzipAt(await downloadOf(page))).files).toEqual({ 'a.bin': md5(data), 'empty.txt': md5('') });
  });

  test('a refusal in the middle of a large post is a page', async ({ page, site, serve, save }) => {
    await openExample({ page, site }, await serve({ MAX_FILE_SIZE: '5MiB' }));
    const path = save('huge.bin', '');
    truncateSync(path, 300 * MiB);
    await page.getByLabel('Files', { exact: true }).setInputFiles(path);
    await upload(page);
    await expect(page.getByText('“huge.bin” is larger than the limit of 5 MiB')).toBeVisible();
  });
});

for (const [charset, text] of [
  ['windows-1252', '€ “café”'],
  ['shift_jis', '表示ソ'],
]) {
  test(`a page in ${charset} keeps its text`, async ({ page, site, serve, save }) => {
    await openExample({ page, site }, await serve(), { charset });
    await page.getByLabel('Files', { exact: true }).setInputFiles(save(text, 'x'));
    await page.getByLabel('Your name').fill(text);
    await upload(page);
    const { files, fields } = await unzipAt(await linkOn(page));
    expect([files, fields[0]]).toEqual([{ [text]: md5('x') }, ['observer', text]]);
    expect(await violationsOn(page)).toEqual([]);
  });
}

test('with JavaScript the form says that it is uploading, and is then forwarded', async ({
  page,
  site,
  serve,
  save,
}) => {
  const thanks = await site((_, response) => response.end('Thanks'));
  const extra = `<input type="hidden" name="_soft_forward_url" value="${thanks}/done?a=1">`;
  await openExample({ page, site }, await serve({ FORWARD_DOMAINS: '127.0.0.1' }), { extra });
  await page.getByLabel('Files', { exact: true }).setInputFiles(save('a.bin', data));
  // Read in the same task as the click, before the page goes.
  const shown = await page.evaluate(() => {
    document.querySelector('button').click();
    return document.querySelector('main').innerText;
  });
  expect(shown).toMatch(/report\s+Uploading…[^\n]*$/);
  await page.waitForURL(`${thanks}/done?a=1&soft_url=*`);
  expect((await unzipAt(new URL(page.url()).searchParams.get('soft_url'))).files).toEqual({ 'a.bin': md5(data) });
});
