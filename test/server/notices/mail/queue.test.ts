import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Api, call, need } from '../../../support/api.js';
import { eventually, md5, randomData } from '../../../support/data.js';
import { postSoft } from '../../../support/forms.js';
import { PUBLIC_URL, startMailing } from '../../../support/mailing.js';
import { rowCounts, startServer, startService, storedPaths } from '../../../support/service.js';
import { startSmtp } from '../../../support/smtp.js';

const data = randomData(2048);
const [ann, bo] = ['ann@example.org', 'bo@mail.example.org'];

test('each recipient gets the link, the files and the expiry, and what was typed stays text', async () => {
  const { send, delivered } = await startMailing();
  const transfer = await send(`Ann <${ann}>; ${bo}, nobody`, [
    ['f', data, "é $& [s]'.txt"],
    ['_soft_mail_subject', '[f]: [s]\r\nBcc: eve@example.com'],
    ['_soft_form_owner', 'keeper@example.org'],
    ['notes', 'buy pills'],
  ]);
  expect(transfer.mail).toEqual({
    queued: [ann, bo],
    problem: 'Not every mail was sent: "nobody" is not a valid address.',
    cause: { reason: 'address', value: 'nobody' },
  });
  const mails = await delivered();
  expect(mails.map((mail) => [mail.rcptTo, mail.to.text])).toEqual([
    [[ann], ann],
    [[bo], bo],
  ]);
  const [{ subject, from, text, html, attachments }] = mails;
  expect([subject, from.value, attachments]).toEqual([
    "é $& [s]'.txt: 2 KiB Bcc: eve@example.com",
    [{ name: 'Drop', address: 'drop@example.org' }],
    [],
  ]);
  expect(text).toContain(`\n${transfer.url}\n\n- é $& [s]'.txt (2 KiB)\n`);
  expect(text).toContain(transfer.expiresAt.slice(0, 10));
  expect(html).toContain('>é $&#38; [s]&#39;.txt<');
  expect(html).toContain(
    new Date(transfer.expiresAt).toLocaleDateString('en', { dateStyle: 'medium', timeZone: 'UTC' }),
  );
  for (const body of [text, html]) {
    expect(body).toContain(transfer.pageUrl);
    expect(body).not.toMatch(/keeper|pills|delete/);
  }
});

test('a subject has a default, a limit, and no second reading', async () => {
  const { send, delivered } = await startMailing();
  const subjects = [' ', '[f] '.repeat(1000), '=?utf-8?B?w6k=?='];
  for (const [index, subject] of subjects.entries())
    await send(`${index}@example.org`, [
      ['f', data, 'a.bin'],
      ['_soft_mail_subject', subject],
    ]);
  expect((await delivered()).map((mail) => mail.subject)).toEqual([
    'A file is ready for download',
    `${'a.bin '.repeat(50).slice(0, 249)}…`,
    subjects[2],
  ]);
});

describe('attachments', () => {
  test('are the files, byte for byte, when they are small and their link is open', async () => {
    const { service, send, delivered } = await startMailing({ mailAttachSize: 2048, insideNetworks: '127.0.0.1' });
    const files = [
      ['f', data.subarray(100), 'é.txt'],
      ['f', 'A: b\n\nc\r', 'mail.eml'],
    ];
    await send('0@example.org', files);
    await send('1@example.org', [['f', data, 'a.bin']]);
    const restrictions = [{ password: 'secret-word' }, { maxDownloads: 1 }, { insideOnly: true }];
    for (const restriction of restrictions)
      await new Api(service.url).send('x', { options: { ...restriction, mailTo: ann } });

    const [open, ...others] = await delivered();
    expect(open.attachments.map(({ filename, content }) => [filename, md5(content)])).toEqual(
      files.map(([, bytes, name]) => [name, md5(bytes)]),
    );
    expect(others.map((mail) => mail.attachments)).toEqual([[], [], [], []]);
    expect(others.find((mail) => mail.text.includes('password')).text).not.toMatch(/secret-word|data\.bin/);
  });

  test('that the server turns down leave the link to go alone', async () => {
    const { send, delivered } = await startMailing({ mailAttachSize: '1MB' }, { takesAttachments: false });
    const { url } = await send(ann);
    expect(await delivered()).toMatchObject([{ attachments: [], text: expect.stringContaining(url) }]);
  });

  test('that are damaged are never sent', async () => {
    const { service, send, delivered } = await startMailing({ mailAttachSize: '1MB' });
    await send(ann, [['f', data, 'a.bin']]);
    for (const path of storedPaths(service.dataDir)) writeFileSync(path, randomData(2048, 'other'));
    expect(await delivered()).toMatchObject([{ attachments: [] }]);
  });
});

describe('the outbox', () => {
  test('retries a recipient who is put off, and neither one who has it nor one who is unknown', async () => {
    const { smtp, send, sendUntil } = await startMailing();
    smtp.answers = { [bo]: 451, 'gone@example.org': 550 };
    await send(`${ann} ${bo} gone@example.org`);
    await sendUntil('three attempts', () => smtp.recipients.length === 3);
    smtp.answers = {};
    await sendUntil('the retry', () => smtp.mails.length === 2);
    expect(smtp.recipients.toSorted()).toEqual([ann, bo, bo, 'gone@example.org']);
  });

  test('sends a mail that was queued in format 1', async () => {
    const { service, api, delivered } = await startMailing();
    const { id: transferId, url } = await api.send('x');
    const db = new Sqlite(join(service.dataDir, 'softdrop.db'));
    const payload = JSON.stringify({ transferId, to: ann, subject: 'From before' });
    db.prepare("insert into outbox values ('old', 'mail', ?, ?, 0, 0, null, null)").run(payload, Date.now());
    db.close();
    expect(await delivered()).toMatchObject([{ subject: 'From before', text: expect.stringContaining(url) }]);
  });

  test('drops the mail of a transfer that was deleted meanwhile', async () => {
    const { service, send, delivered } = await startMailing();
    const { deleteUrl } = await send(ann);
    need(204, await call(deleteUrl.replace(PUBLIC_URL, service.url), { method: 'DELETE' }));
    expect(await delivered()).toEqual([]);
  });
});

describe('over TLS, with a login', () => {
  async function start(tls, trusted) {
    const smtp = await startSmtp({ tls, login: ['drop@example.org', 'p@ss:w/ö%rd'] });
    onTestFinished(smtp.close);
    const env = trusted ? { NODE_EXTRA_CA_CERTS: smtp.certificate } : {};
    const server = await startServer({ SMTP_URL: smtp.url, MAIL_FROM: 'drop@example.org', PUBLIC_URL }, { env });
    return {
      smtp,
      server,
      send: () =>
        postSoft(server, [
          ['f', data, 'a'],
          ['_soft_mail_sendto', ann],
        ]),
    };
  }

  test.each(['implicit', 'starttls'])('%s TLS carries a mail that waited through an outage and a kill', async (tls) => {
    const { smtp, server, send } = await start(tls, true);
    smtp.down = true;
    const { url } = need(200, await send());
    await server.stop('SIGKILL');
    smtp.down = false;
    await server.start();
    await eventually('the mail', () => smtp.mails.length);
    expect(smtp.mails).toMatchObject([{ secure: true, user: 'drop@example.org', text: expect.stringContaining(url) }]);
  });

  test('a server with an untrusted certificate gets no password, and neither does the log', async () => {
    const { smtp, server, send } = await start('starttls', false);
    await send();
    await eventually('the warning', () => /certificate/.test(server.output));
    expect(smtp.logins).toEqual([]);
    expect(server.output).not.toMatch(/p(@|%40)ss/);
  });
});

describe('it is no open relay', () => {
  const order = (service, mailTo) => new Api(service.url).order([['a', 'x']], { options: { mailTo } });

  test.each([
    ['nobody', /"nobody" is not a valid address/],
    [' , ', /is not a valid address/],
    ['eve@notexample.org', /only to example.org, so not to "eve@notexample.org"/],
    [`${ann}, ${bo}, cy@example.org`, /at most 2 addresses/],
    [`${ann},`.repeat(625) + ann, /10000 characters/],
  ])('case %#: a form gets its link and is told, the API is refused', async (to, reason) => {
    const { service, send } = await startMailing({ mailDomains: 'example.org', mailMaxRecipients: 2 });
    expect((await send(to)).mail).toEqual({
      queued: [],
      problem: expect.stringMatching(reason),
      cause: expect.objectContaining({ reason: expect.any(String) }),
    });
    expect(need(400, await order(service, to)).code).toBe('invalid_option');
    expect(rowCounts(service.dataDir).outbox).toBeUndefined();
  });

  test('an address has so many mails in an hour, under any owner and across a restart', async () => {
    const { service, send } = await startMailing({ mailMaxPerHour: 3, trustProxy: '127.0.0.1' });
    expect((await send(`${ann}, ${bo}`)).mail.queued).toHaveLength(2);
    const restarted = await service.restart();
    need(201, await order(restarted, ann));
    const refused = await order(restarted, ann);
    expect([need(429, refused).limit, Number(refused.headers.get('retry-after')) > 3000]).toEqual([3, true]);
    expect((await send(ann)).mail).toEqual({
      queued: [],
      problem: expect.stringContaining('3 mails in an hour'),
      cause: { reason: 'mails', limit: 3, retryAfter: expect.any(Number) },
    });
    expect((await send(ann, undefined, { 'x-forwarded-for': '203.0.113.9' })).mail).toEqual({ queued: [ann] });
  });
});

test.each([
  [{ mailFrom: 'drop@example.org' }, /SMTP_URL.*needs SOFTDROP_PUBLIC_URL/],
  [{ publicUrl: PUBLIC_URL }, /SMTP_URL.*needs SOFTDROP_MAIL_FROM/],
  [{ publicUrl: PUBLIC_URL, mailFrom: 'Softdrop' }, /MAIL_FROM.*an address/],
])('mail that is half set up stops the start: %j', async (options, message) => {
  await expect(startService({ smtpUrl: 'smtp://127.0.0.1:1', ...options })).rejects.toThrow(message);
});
