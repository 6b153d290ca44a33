import { expect, test } from 'vitest';
import { Rules } from '../../../client/widget/choosing/rules.js';
import { optionsInAttributes } from '../../../client/widget/options/text-options.js';
import { readSettings } from '../../../server/cli/read-settings.js';
import { resolveSettings } from '../../../server/settings/resolve.js';
import { optionsInUrl } from '../../../server/transfers/create/text-options.js';
import { call, need } from '../../support/api.js';
import { startService } from '../../support/service.js';

function orUndefined(read) {
  try {
    return read();
  } catch {
    return undefined;
  }
}

const inSetting = (name, text) => orUndefined(() => resolveSettings({ [name]: text })[name]);
const inUrl = (name, text) => orUndefined(() => optionsInUrl([[name, text]]).options[name]);
const inAttribute = (name, value) => orUndefined(() => optionsInAttributes({ attributes: [{ name, value }] })[name]);
const inRules = (name, text) => [new Rules({ [name]: text })[name]].find(Number.isFinite);

test.each([
  ['7', 7],
  [' 1,5 Days ', 1.5],
  ['.5d', 0.5],
  ['+３\u00a0days', 3],
  ...['0', '-1', '1,000', '12h', '0x7', 'week'].map((text) => [text, undefined]),
])('the days %j are %s everywhere', (text, days) => {
  expect([inSetting, inUrl, inAttribute].map((read) => read('keepDays', text))).toEqual([days, days, days]);
});

test.each([
  ['1,000', 1000],
  ['1\u202f000', 1000],
  ['５', 5],
  ...['1.5', '1,5', '0,500', '5 files'].map((text) => [text, undefined]),
])('the count %j is %s everywhere', (text, count) => {
  expect([
    inSetting('maxFiles', text),
    inRules('maxFiles', text),
    inUrl('maxDownloads', text),
    inAttribute('maxDownloads', text),
  ]).toEqual(Array(4).fill(count));
});

test.each([
  ['1,5 GB', 1_500_000_000],
  ['10 mib', 10_485_760],
  ['1,500 MB', undefined],
])('the size %j is %s everywhere', (text, size) => {
  expect([inSetting, inRules].map((read) => read('maxFileSize', text))).toEqual([size, size]);
});

test('repeated flags add up for a list, and replace its variable; for anything else the last one counts', () => {
  const flags = [
    ...['--allowed-origins', 'https://a.example', '--allowed-origins=https://b.example,https://c.example'],
    ...['--footer-links', 'A=/a', '--footer-links', 'B=/b', '--port', '1', '--port', '2'],
  ];
  expect(resolveSettings(readSettings(flags, { SOFTDROP_ALLOWED_ORIGINS: '*' }))).toMatchObject({
    allowedOrigins: ['https://a.example', 'https://b.example', 'https://c.example'],
    footerLinks: ['[A](/a)', '[B](/b)'],
    port: 2,
  });
});

test("a type's other names admit its files, and a type that fits no file is warned of", async () => {
  const { url, logged } = await startService({ allowedTypes: 'image/jpg text/xml audio/flac imgae/* application/pfd' });
  const statusOf = async (name) => (await call(`${url}/put/${name}`, { method: 'PUT', body: 'a' })).status;
  expect(await Promise.all(['a.jpg', 'a.xml', 'a.flac', 'a.png'].map(statusOf))).toEqual([201, 201, 201, 415]);
  expect(logged.map(({ msg }) => msg.split(' ')[0])).toEqual(['imgae/*', 'application/pfd']);
});

test.each([undefined, true])(
  'allowing every type leaves encryption on, where that is set to %s',
  async (encryption) => {
    const { url } = await startService({ allowedTypes: '*', encryption });
    expect(need(200, await call(`${url}/api/v1/limits`)).features).toContain('encryption');
  },
);
