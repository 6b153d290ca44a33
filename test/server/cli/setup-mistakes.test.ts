// What an operator gets wrong, and whether the log then says what to do.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startCommand } from '../../support/command.js';
import { eventually } from '../../support/data.js';
import { scratchFolder, startService, startServer } from '../../support/service.js';
import { startSmtp } from '../../support/smtp.js';

const ADMIN_TOKEN = 'a-token-for-the-admin';

test.each([
  ['a closed port', (url) => url.replace(/\d+$/, '1'), /ECONNREFUSED.*Check SOFTDROP_SMTP_URL/],
  ['a wrong scheme', (url) => url.replace('smtp', 'smtps'), /Begin SOFTDROP_SMTP_URL with smtp:\/\//],
  ['a wrong login', (url) => url.replace('right', 'wrong'), /535.*the password in SOFTDROP_SMTP_URL/],
  ['no login', (url) => url.replace('drop:right@', ''), /530.*the password in SOFTDROP_SMTP_URL/],
  ['no STARTTLS', (url) => `${url}?requireTLS=true`, /give SOFTDROP_SMTP_URL a port that has it/],
])('a mail server with %s', async (_, spoil, advice) => {
  const smtp = await startSmtp({ login: ['drop', 'right'] });
  onTestFinished(smtp.close);
  const mail = { smtpUrl: spoil(smtp.url), mailFrom: 'drop@example.org', publicUrl: 'https://files.example.org' };
  const { url } = await startService({ ...mail, adminToken: ADMIN_TOKEN });
  await fetch(`${url}/put/a?mailTo=ann@example.org`, { method: 'PUT', body: 'a' });
  const headers = { authorization: `Bearer ${ADMIN_TOKEN}` };
  const failures = async () => (await fetch(`${url}/api/v1/admin/notices`, { headers })).text();
  await eventually('the failure', async () => (await failures()).includes('ann@example.org'));
  expect(await failures()).toMatch(advice);
});

test('each mistake that requests reveal is logged once, and a refusal with its code', async () => {
  const settings = { PUBLIC_URL: 'https://flies.example.org/drop', SMTP_HOST: 'mail', SERVICE_HOST: '10.96.0.7' };
  const server = await startServer(settings);
  const own = { origin: 'https://files.example.org', 'sec-fetch-site': 'same-origin', 'x-forwarded-for': '192.0.2.1' };
  for (let round = 0; round < 2; round++) {
    await fetch(`${server.url}/api/v1/transfers`, { method: 'POST', headers: own });
    await fetch(`${server.url}/drop/d/link`);
  }
  await fetch(`${server.url}/api/v1/limits`, { headers: { origin: 'https://www.example.org' } });
  await eventually('the refusal', () => server.output.includes('"code":"origin_not_allowed"'));
  expect(server.output.split('\n').filter((line) => line.includes('"warn"'))).toEqual([
    expect.stringContaining('SOFTDROP_SMTP_HOST is no setting'),
    expect.stringMatching(/127.0.0.1 forwards requests.*SOFTDROP_TRUST_PROXY/),
    expect.stringMatching(/used at https:..files.example.org, but .*flies.*SOFTDROP_PUBLIC_URL/),
    expect.stringContaining('Requests arrive with /drop in front'),
  ]);
});

test('a damaged database stops the start with advice', async () => {
  const DATA_DIR = scratchFolder();
  writeFileSync(join(DATA_DIR, 'softdrop.db'), 'These are not the records.');
  await expect(startCommand({ DATA_DIR })).rejects.toThrow(/softdrop.db is damaged .* from a backup.\n$/);
});
