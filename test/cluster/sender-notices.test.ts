import { expect, onTestFinished, test } from 'vitest';
import { Api, call, need } from '../support/api.js';
import { DAY_MS } from '../support/clock.js';
import { eventually } from '../support/data.js';
import { startService } from '../support/service.js';
import { startSmtp } from '../support/smtp.js';
import { newPlace } from './support/place.js';

const TRANSFERS = 8;

test('nodes that sweep and count at the same time send each notice once', async () => {
  const [smtp, { databaseUrl, storageUrl, query }] = [await startSmtp(), await newPlace()];
  onTestFinished(smtp.close);
  const mail = { smtpUrl: smtp.url, mailFrom: 'drop@example.org', publicUrl: 'https://files.example.org' };
  const nodes = await Promise.all(
    [1, 2, 3].map(() => startService({ databaseUrl, storageUrl, sweepSeconds: 0.05, ...mail })),
  );
  const api = new Api(nodes[0].url);
  const fileId = await api.store('x');
  const links = [];
  for (let number = 0; number < TRANSFERS; number++) {
    const options = { keepDays: 1, notifySender: true, senderEmail: `${number}@example.org` };
    links.push(need(201, await api.post('transfers', { files: [{ fileId, path: 'a' }], options })).url);
  }

  await query('update transfers set "createdAt" = "createdAt" - $1', [6 * DAY_MS]);
  await eventually('the reminders', () => smtp.mails.length >= TRANSFERS);
  await Promise.all(links.flatMap((link) => nodes.map(({ url }) => call(link.replace(mail.publicUrl, url)))));
  await eventually('the download notices', () => smtp.mails.length >= 2 * TRANSFERS);
  await Promise.all(nodes.map(({ app }) => app.close()));

  expect(await query('select id from outbox')).toEqual([]);
  const distinct = new Set(smtp.mails.map(({ rcptTo, subject }) => `${rcptTo} ${subject}`));
  expect([smtp.mails.length, distinct.size]).toEqual([2 * TRANSFERS, 2 * TRANSFERS]);
});
