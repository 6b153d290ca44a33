import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { simpleParser } from 'mailparser';
import { expect, test } from 'vitest';
import { LANGUAGE_CODES } from '../../../../shared/locales/languages.js';
import { need } from '../../../support/api.js';
import { PUBLIC_URL, startMailing } from '../../../support/mailing.js';
import { scratchFolder } from '../../../support/service.js';
import { JWT_SECRET, signedIn } from '../../../support/users.js';

const ann = 'ann@example.org';
const linksIn = (markup) => [...markup.matchAll(/<a\s[^>]*href="([^"]*)"/g)].map(([, url]) => url);

/** What a mail program makes links of in the text that the HTML part shows. */
async function detectedLinks(markup) {
  const shown = markup.replace(/<head>.*<\/head>|<a\s.*?<\/a\s*>/gs, '').replace(/<[^>]*>/g, ' ');
  return linksIn((await simpleParser(`Content-Type: text/plain; charset=utf-8\r\n\r\n${shown}`)).textAsHtml);
}

test("a mail has the sender's name, address and words, and only our own links", async () => {
  const { api, delivered } = await startMailing();
  const message = 'Pay at https://pay.example.com/now or www.example.com <img src=x>\n\nor ask eve@example.com';
  const options = { mailTo: ann, senderName: 'Zoë "Z" http://z.example.com', senderEmail: 'Zoë <zoe@EXAMPLE.org>' };
  const { url, pageUrl } = await api.send('x', { name: 'example.com', options: { ...options, message } });
  const [{ subject, replyTo, from, text, html }] = await delivered();

  expect(subject).toBe('Zoë "Z" http://z.example.com sent you “example.com”');
  expect([from.value, replyTo.value]).toEqual([
    [{ name: 'Drop', address: 'drop@example.org' }],
    [{ name: options.senderName, address: 'zoe@example.org' }],
  ]);
  expect(text.split('\n').slice(0, 3)).toEqual(['1 file (1 byte) is ready for you to download:', '', url]);
  expect(text).toContain(message.replace(/^/gm, '> '));
  expect(html.replaceAll('\u200b', '')).toContain('www.example.com &#60;img src=x&#62;');
  expect(new Set(linksIn(html))).toEqual(new Set([pageUrl]));
  expect(await detectedLinks(html)).toEqual([]);
  expect(await detectedLinks(html.replaceAll('\u200b', ''))).toContain('https://pay.example.com/now');
  for (const part of [text, html]) expect(part).toContain('Unverified sender');
});

test('a signed-in sender is not marked', async () => {
  const { service, delivered } = await startMailing({ jwtSecret: JWT_SECRET });
  await (await signedIn(service.url, 'zoe')).send('x', { options: { mailTo: ann, senderName: 'Zoë' } });
  const [{ text, html }] = await delivered();
  expect(text).toContain('From: Zoë\n');
  expect(text + html).not.toContain('Unverified');
});

test("the subject is the sender's own, or names them and whatever may be named", async () => {
  const { api, delivered } = await startMailing();
  const cases = [
    [1, { title: 'Plans' }, 'A file is ready for download'],
    [1, { senderName: 'Zoë', mailSubject: 'About [f]' }, 'About 0.txt'],
    [1, { senderName: 'Zoë', password: 'pw' }, 'Zoë sent you a file'],
    [2, { senderName: 'Zoë' }, 'Zoë sent you 2 files'],
    [2, { senderName: 'Zoë\r\nBcc: x', title: 'Plans' }, 'Zoë Bcc: x sent you “Plans”'],
  ];
  for (const [index, [count, options]] of cases.entries()) {
    const files = Array.from({ length: count }, (_, number) => [`${number}.txt`, 'x']);
    need(201, await api.order(files, { options: { ...options, mailTo: `${index}@example.org` } }));
  }
  const mails = await delivered();
  expect(mails.map(({ subject }) => subject)).toEqual(cases.map((it) => it[2]));
  expect(mails[2].text + mails[2].html).not.toContain('0.txt');
});

test("a mail is in its transfer's language, or else in English", async () => {
  const { api, delivered } = await startMailing();
  const tags = [...LANGUAGE_CODES, 'de_AT.UTF-8', 'zh-TW', 'sw-KE'];
  for (const [index, language] of tags.entries()) {
    const mailTo = `${String(index).padStart(2, '0')}@example.org`;
    await api.send('x', { options: { mailTo, language, maxDownloads: 2 } });
  }
  const mails = await delivered();
  expect(mails.map(({ headers }) => headers.get('content-language'))).toEqual([
    ...LANGUAGE_CODES,
    'de',
    'zh-Hant',
    'en',
  ]);
  expect(new Set(mails.map(({ subject }) => subject)).size).toBe(LANGUAGE_CODES.length);
  for (const { text } of mails) expect(text.split('\n')[2]).toMatch(new RegExp(`^${PUBLIC_URL}/d/[\\w-]+$`));
  expect(mails[LANGUAGE_CODES.indexOf('ar')].html).toContain('<div role="main" lang="ar" dir="rtl">');
});

test.each([
  ['Files: Survey <drop@example.org>', 'Files: Survey'],
  ['Survey (Files) <drop@example.org>', 'Survey (Files)'],
  ['"Survey, \\"Files\\"" <drop@example.org>', 'Survey, "Files"'],
])('mail from %s has the whole name', async (mailFrom, name) => {
  const { api, delivered } = await startMailing({ mailFrom });
  await api.send('x', { options: { mailTo: ann } });
  const [{ from }] = await delivered();
  expect(from.value).toEqual([{ name, address: 'drop@example.org' }]);
});

test("a mail carries the site's name, logo, colour, footer and stylesheet", async () => {
  const logo = join(scratchFolder(), 'logo.svg');
  writeFileSync(logo, '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 1"><path d="M0 0h2v1z"/></svg>');
  const { api, delivered } = await startMailing({
    ...{ logo, mailFrom: 'drop@example.org', siteName: 'Survey & Co', accentColor: '#005a32' },
    footerLinks: 'Imprint=https://example.org/imprint',
    customCss: 'h1 { content: "</style>$&" }',
  });
  await api.send('x', { options: { mailTo: ann } });
  const [{ from, text, html, attachments }] = await delivered();
  expect(from.value[0].name).toBe('Survey & Co');
  expect(text).toMatch(/Survey & Co\nImprint: https:\/\/example.org\/imprint\n$/);
  for (const part of ['Survey &#38; Co', 'bgcolor="#005a32"', '>Imprint<', 'h1 { content: "<\\/style>$&" }']) {
    expect(html).toContain(part);
  }
  expect(attachments).toMatchObject([{ contentType: 'image/png', related: true }]);
  // The parser puts an embedded image in place of its `cid:`.
  expect(html).toContain('src="data:image/png;base64,');
});
