import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { loadBranding } from '../../../server/branding/branding.js';
import { resolveSettings } from '../../../server/settings/resolve.js';
import { Api, call } from '../../support/api.js';
import { scratchFolder, startService } from '../../support/service.js';

const SVG = '<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>';
const asBrowser = { headers: { accept: 'text/html' } };

/** Resolved twice, as when `serve` hands its settings to the plugin. */
const brandingOf = (options) => loadBranding(resolveSettings(resolveSettings(options)));

function saved(name, content) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

test.each(['#008080', '008080', '"#008080"', '#008080FF', '0x008080', 'rgb(0, 128, 128)', 'RGB(0 128 128);', 'Teal'])(
  'the accent %s is read',
  (accentColor) => expect(resolveSettings({ accentColor }).accentColor).toBe('#008080'),
);

test.each([
  'Legal notice=https://a.example/i?x=1,2, Help=/help',
  'Legal notice=https://a.example/i?x=1,2,Help=/help',
  'Legal notice = https://a.example/i?x=1,2 ; Help = /help;',
  'Legal notice: https://a.example/i?x=1,2\r\nHelp: /help\r\n',
  'Legal notice|https://a.example/i?x=1,2;Help|/help',
  'Legal notice=https://a.example/i?x=1,2|Help=/help',
  'Legal notice: https://a.example/i?x=1,2|Help: /help',
  'Legal notice|https://a.example/i?x=1,2|Help|/help',
  '[Legal notice](https://a.example/i?x=1,2)|[Help](/help)',
  'Legal notice https://a.example/i?x=1,2, Help /help',
  'Legal notice <https://a.example/i?x=1,2>, Help </help>',
  '"Legal notice"="https://a.example/i?x=1,2", "Help"="/help"',
  '[Legal notice](https://a.example/i?x=1,2), [Help](/help)',
  '[Legal notice](https://a.example/i?x=1,2) [Help](/help)',
  'Legal notice=https://a.example/i?x=1,2 Help=/help',
  '{"Legal notice": "https://a.example/i?x=1,2", "Help": "/help"}',
  [['Legal notice=https://a.example/i?x=1,2', 'Help=/help']],
])('the footer links %j are read', (footerLinks) => {
  expect(brandingOf({ footerLinks }).footerLinks).toEqual([
    { label: 'Legal notice', url: 'https://a.example/i?x=1,2' },
    { label: 'Help', url: '/help' },
  ]);
});

test.each([
  ['https://example.org/', 'example.org', 'https://example.org/'],
  ['Home=www.example.org', 'Home', 'https://www.example.org'],
  ['Imprint=example.org/imprint', 'Imprint', 'https://example.org/imprint'],
  ['Home=/', 'Home', '/'],
  ['List=https://example.org/a,b', 'List', 'https://example.org/a,b'],
  ['Tags=https://example.org/?t=a|b|c', 'Tags', 'https://example.org/?t=a|b|c'],
  ['help@example.org', 'help@example.org', 'mailto:help@example.org'],
  ['Call us: tel:+49301234', 'Call us', 'tel:+49301234'],
  ['Phone=tel:+49 30 1234', 'Phone', 'tel:+49301234'],
  ['Tel: tel:+49301234', 'Tel', 'tel:+49301234'],
  ['Tel: +1 (555) 010-1234', '+1 (555) 010-1234', 'tel:+1(555)010-1234'],
  ['Privacy (https://example.org/p)', 'Privacy', 'https://example.org/p'],
  ['www.example.org=https://www.example.org', 'www.example.org', 'https://www.example.org'],
  ['Mail help@example.org=mailto:help@example.org', 'Mail help@example.org', 'mailto:help@example.org'],
  ['[Ask help@example.org: E=mc2, or not](/help)', 'Ask help@example.org: E=mc2, or not', '/help'],
  ['Terms, conditions / AGB=/terms', 'Terms, conditions / AGB', '/terms'],
  ['Example.org GmbH=https://example.org/a_(b)', 'Example.org GmbH', 'https://example.org/a_(b)'],
  ['Map=https://example.org/@1,2;z=3', 'Map', 'https://example.org/@1,2;z=3'],
  ['الخصوصية=https://example.org/p?to=https://b.example', 'الخصوصية', 'https://example.org/p?to=https://b.example'],
])('the footer link %s is read', (footerLinks, label, url) => {
  expect(brandingOf({ footerLinks }).footerLinks).toEqual([{ label, url }]);
});

test.each([
  'Imprint=imprint',
  'Imprint=./imprint',
  'Imprint=imprint.html',
  'Imprint=https:/example.org',
  'Imprint: example.org/imprint',
  'Terms=https://example.org/Terms of use.pdf',
  'Mail=mailto: help@example.org',
])('the faulty footer link %s does not become part of the next label', (faulty) => {
  expect(() => brandingOf({ footerLinks: `${faulty}, Help=/help` })).toThrow(/SOFTDROP_FOOTER_LINKS/);
});

test('a bad value stops the start, with the setting and the cause', () => {
  for (const [options, message] of [
    [{ accentColor: 'blurple' }, /SOFTDROP_ACCENT_COLOR.*such as #0a7d55.*"blurple"/],
    [{ accentColor: 'rgb(0, 0, 300)' }, /SOFTDROP_ACCENT_COLOR/],
    [{ footerLinks: 'Imprint' }, /SOFTDROP_FOOTER_LINKS.*such as Imprint=https.*"Imprint"/],
    [{ footerLinks: 'Help=/help, Imprint' }, /SOFTDROP_FOOTER_LINKS.*"Imprint"/],
    [{ footerLinks: 'Click=javascript:alert(1)' }, /SOFTDROP_FOOTER_LINKS/],
    [{ siteName: 'x'.repeat(101) }, /SOFTDROP_SITE_NAME.*100 characters/],
    [{ logo: '/no/such/logo.png' }, /SOFTDROP_LOGO.*\/no\/such\/logo.png: there is no such file/],
    [{ logo: scratchFolder() }, /SOFTDROP_LOGO.*not a file/],
    [{ logo: saved('logo.svg', `<!doctype html><html><body>${SVG}`) }, /SOFTDROP_LOGO.*is no PNG/],
    [{ logo: saved('logo.png', Buffer.alloc(3 * 1024 ** 2)) }, /SOFTDROP_LOGO.*larger than 2 MiB/],
    [{ logo: 'ftp://example.org/logo.png' }, /SOFTDROP_LOGO.*http or https/],
    [{ customCss: 'missing.css' }, /SOFTDROP_CUSTOM_CSS.*no such file/],
  ]) {
    expect(() => brandingOf(options)).toThrow(message);
  }
});

test('files are known by their content, as editors save them', () => {
  const exported = `\ufeff<?xml version="1.0"?>\r\n<!-- Generator -->\r\n<!DOCTYPE svg>\r\n${SVG}`;
  expect(brandingOf({ logo: pathToFileURL(saved('my logo', exported)).href }).logo.type).toBe('image/svg+xml');
  expect(brandingOf({ logo: saved('logo.jpg', Buffer.from('89504e470d0a1a0a', 'hex')) }).logo.type).toBe('image/png');
});

test('every page carries the branding as text, and a logo cannot run', async () => {
  const { url } = await startService({
    prefix: '/files',
    siteName: 'Survey <drop>',
    logo: saved('logo.svg', SVG),
    accentColor: '7a1fa2',
    footerLinks: 'Q&A=https://example.org/?a&b',
    customCss: saved('site.css', 'h1 { color: red }'),
  });
  const { pageUrl, deleteUrl } = await new Api(url).send('x');
  for (const address of [`${url}/`, `${url}/my-files`, `${url}/embed`, `${url}/p/none`, pageUrl, deleteUrl]) {
    const { text } = await call(address, asBrowser);
    expect(text).toContain('· Survey &#60;drop&#62;</title>');
    expect(text).toContain('<bdi>Q&#38;A</bdi>');
    const assets = Array.from(text.matchAll(/"([./]+branding\/[^"]+)"/g), ([, path]) => new URL(path, address).href);
    expect(new Set(assets)).toEqual(
      new Set(['logo', 'theme.css', 'custom.css'].map((name) => `${url}/branding/${name}`)),
    );
  }

  const logo = await call(`${url}/branding/logo`);
  expect(logo.text).toBe(SVG);
  expect(logo.headers.get('content-security-policy')).toMatch(/^default-src 'none';.*; sandbox$/);
  expect((await call(`${url}/branding/logo`, { headers: { 'if-none-match': logo.headers.get('etag') } })).status).toBe(
    304,
  );
  expect((await call(`${url}/branding/theme.css`)).text).toContain('--accent: #7a1fa2');
  expect((await call(`${url}/branding/custom.css`)).text).toBe('h1 { color: red }');
});

test("addresses elsewhere are allowed by the policy, and a form's result still begins with its link", async () => {
  const { url } = await startService({
    logo: 'https://cdn.example/logo.png',
    customCss: 'https://styles.example/a.css',
    footerLinks: 'https://example.org/',
  });
  const { text, headers } = await call(`${url}/put/a.txt`, { ...asBrowser, method: 'PUT', body: 'a' });
  expect(/https?:\/\/[^"<\s]+/.exec(text)[0]).toMatch(`${url}/d/`);
  expect(headers.get('content-security-policy')).toMatch(/img-src [^;]*https:\/\/cdn.example/);
  expect(headers.get('content-security-policy')).toMatch(/script-src 'self' 'wasm-unsafe-eval';/);
  const logo = await call(`${url}/branding/logo`, { redirect: 'manual' });
  expect(logo.headers.get('location')).toBe('https://cdn.example/logo.png');
});
