// What an owner can change about who gets a link.
import { describe, expect, test } from 'vitest';
import { Api, call, need, plus } from '../../../support/api.js';
import { eventually } from '../../../support/data.js';
import { startMailing } from '../../../support/mailing.js';
import { rowCounts, startService } from '../../../support/service.js';

const [ann, bo, cy] = ['ann', 'bo', 'cy'].map((name) => `${name}@example.org`);
const change = (api, { id }, body) => api.request('PATCH', `transfers/${id}`, body);
const mail = (api, { id }, mailTo, more) => api.post(`transfers/${id}/mails`, { mailTo, ...more });

async function statusOf({ url }, password) {
  const headers = password ? { authorization: `Basic ${btoa(`:${password}`)}` } : {};
  return (await call(plus(url, 'download=y'), { headers })).status;
}

/** Downloads as a browser's form does, and gives the ticket's URL. */
async function ticketOf({ url }, password) {
  const body = new URLSearchParams({ password });
  return new URL(
    (await call(plus(url, 'download=y'), { method: 'POST', body, redirect: 'manual' })).headers.get('location'),
    url,
  );
}

describe('protection', () => {
  test('a password can be added, changed and removed, and each change ends the earlier tickets', async () => {
    const api = new Api((await startService()).url);
    const transfer = await api.send('secret');
    expect(need(200, await change(api, transfer, { password: 'one' })).hasPassword).toBe(true);
    expect([await statusOf(transfer), await statusOf(transfer, 'one')]).toEqual([401, 200]);

    const ticket = await ticketOf(transfer, 'one');
    need(200, await change(api, transfer, { label: 'other', keepDays: 2, maxDownloads: null }));
    need(200, await call(ticket));
    need(200, await change(api, transfer, { password: 'two' }));
    need(410, await call(ticket));
    expect([await statusOf(transfer, 'one'), await statusOf(transfer, 'two')]).toEqual([401, 200]);

    expect(need(200, await change(api, transfer, { password: null })).hasPassword).toBe(false);
    expect(await statusOf(transfer)).toBe(200);
  });

  test('a limit counts the downloads so far, and can be raised or removed until it is reached', async () => {
    const api = new Api((await startService()).url);
    const transfer = await api.send('x');
    await statusOf(transfer);
    await eventually('the count', async () => (await api.request('GET', `transfers/${transfer.id}`)).json.downloads);
    expect(need(400, await change(api, transfer, { maxDownloads: 1 })).detail).toMatch(/above 1/);
    need(200, await change(api, transfer, { maxDownloads: 3 }));
    const ticket = await ticketOf(transfer, '');
    need(200, await call(ticket));
    expect(need(200, await change(api, transfer, { maxDownloads: null }))).not.toHaveProperty('maxDownloads');
    need(206, await call(ticket, { headers: { range: 'bytes=1-' } }));

    need(200, await change(api, transfer, { maxDownloads: 3 }));
    need(410, await call(ticket));
    expect([await statusOf(transfer), await statusOf(transfer)]).toEqual([200, 410]);
    for (const body of [{ maxDownloads: 9 }, { maxDownloads: null }, { password: 'pw' }]) {
      need(410, await change(api, transfer, body));
    }
  });

  test('the rules of creation hold, and a refused change changes nothing', async () => {
    const api = new Api((await startService()).url);
    const [open, hidden] = [await api.send('x'), await api.send('x', { options: { private: true } })];
    for (const options of [
      { password: '' },
      { password: 'x'.repeat(1001) },
      { maxDownloads: 0 },
      { maxDownloads: 1.5 },
    ]) {
      need(400, await api.order([['a', 'x']], { options }));
      need(400, await change(api, open, { ...options, label: 'other' }));
    }
    for (const options of [{ password: 'pw' }, { maxDownloads: 1 }]) {
      const atCreation = need(400, await api.order([['a', 'x']], { options: { ...options, private: true } }));
      expect(need(400, await change(api, hidden, options))).toEqual(atCreation);
    }
    expect(need(200, await change(api, open, {}))).toMatchObject({ label: 'data.bin', hasPassword: false });
  });

  test('a mail that still waits follows a password that is added', async () => {
    const { api, delivered } = await startMailing({ mailAttachSize: '1MB' });
    const transfer = await api.send('x', { name: 'salary.pdf', options: { mailTo: ann, senderName: 'Zoë' } });
    need(200, await change(api, transfer, { password: 'pw' }));
    const [{ subject, text, html, attachments }] = await delivered();
    expect([attachments, `${subject}${text}${html}`.includes('salary')]).toEqual([[], false]);
  });
});

describe('mails', () => {
  test("the owner sees each one's fate, and can correct an address", async () => {
    const { smtp, api, sendUntil, fates } = await startMailing({ mailMaxRecipients: 2 });
    smtp.answers = { [bo]: '550 5.1.1 No such user' };
    const transfer = await api.send('x', { options: { mailTo: [ann, bo], mailSubject: 'Plans' } });
    expect(await fates(transfer)).toEqual([`link ${ann} waiting`, `link ${bo} waiting`]);
    const settled = () => sendUntil('the outcomes', async () => !`${await fates(transfer)}`.includes('waiting'));
    await settled();
    expect(need(200, await api.request('GET', 'transfers')).transfers[0].mails).toMatchObject([
      { to: ann, state: 'sent' },
      { to: bo, state: 'rejected', reply: '550 5.1.1 No such user' },
    ]);

    need(202, await mail(api, transfer, `Cy <${cy}>`));
    await settled();
    expect(await fates(transfer)).toEqual([`link ${ann} sent`, `link ${cy} sent`]);
    expect(smtp.mails[1]).toMatchObject({ subject: 'Plans', text: expect.stringContaining(transfer.url) });
    expect(need(400, await mail(api, transfer, bo)).detail).toContain('at most 2 addresses');
  });

  test('asking twice while the mail waits sends one', async () => {
    const { api, delivered, fates } = await startMailing();
    const transfer = await api.send('x');
    for (const answer of await Promise.all([mail(api, transfer, ann), mail(api, transfer, ann.toUpperCase())]))
      need(202, answer);
    expect([(await delivered()).length, (await fates(transfer)).length]).toEqual([1, 1]);
  });

  test("it is the owner's alone, and held to the limits of the first mail", async () => {
    const { service, api, local } = await startMailing({ mailDomains: 'example.org', mailMaxPerHour: 1 });
    const transfer = await api.send('x');
    const stranger = new Api(service.url);
    need(404, await mail(stranger, transfer, ann));
    need(404, await stranger.request('GET', `transfers/${transfer.id}/mails`));
    for (const to of ['', [], 'nobody', 'eve@example.com']) need(400, await mail(api, transfer, to));
    need(400, await mail(api, await api.send('x', { options: { private: true } }), ann));
    const once = await api.send('x', { options: { maxDownloads: 1 } });
    await statusOf({ url: local(once.url) });
    need(410, await mail(api, once, ann));
    expect(rowCounts(service.dataDir).outbox).toBeUndefined();

    need(202, await mail(api, transfer, ann));
    need(429, await mail(api, transfer, ann));
    need(204, await api.request('DELETE', `transfers/${transfer.id}`));
    expect(rowCounts(service.dataDir).mails).toBeUndefined();
  });

  test('a service without a mail server says so', async () => {
    const api = new Api((await startService()).url);
    expect(need(400, await mail(api, await api.send('x'), ann)).detail).toContain('not set up to send mail');
  });
});
