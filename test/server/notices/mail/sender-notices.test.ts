import { expect, test } from 'vitest';
import { call, need, plus } from '../../../support/api.js';
import { eventually } from '../../../support/data.js';
import { setClockAhead } from '../../../support/fake-time.js';
import { startMailing } from '../../../support/mailing.js';
import { startService } from '../../../support/service.js';

const DAY = 86_400_000;
const zoe = 'zoe@example.org';
const NOTIFY = { senderEmail: zoe, notifySender: true };

/** Downloads, and waits until that is counted. */
async function download({ api, local }, { id, url }) {
  const count = async () => need(200, await api.request('GET', `transfers/${id}`)).downloads;
  const before = await count();
  need(200, await call(plus(local(url), 'download=y')));
  await eventually('the count', async () => (await count()) > before);
}

test.each([{}, { maxDownloads: 3 }])('the first download of a link with %j is mailed, once', async (options) => {
  const mailing = await startMailing();
  const { api, delivered, fates } = mailing;
  const transfer = await api.send('x', {
    name: 'a.pdf',
    options: { ...options, ...NOTIFY, title: 'my title', message: 'my words' },
  });
  const unwatched = await api.send('x', { options: { senderEmail: zoe } });
  need(200, await call(mailing.local(transfer.pageUrl)));
  need(200, await call(mailing.local(need(201, await api.post(`transfers/${transfer.id}/tickets`)).url)));
  expect(await fates(transfer)).toEqual([]);

  for (const link of [transfer, transfer, unwatched]) await download(mailing, link);
  const mails = await delivered();
  expect(mails).toMatchObject([{ rcptTo: [zoe], subject: 'Your file was downloaded: a.pdf' }]);
  expect(await fates(transfer)).toEqual([`download ${zoe} sent`]);
  // The address may be mistyped.
  for (const secret of [transfer.url.split('/').at(-1), 'my title', 'my words']) {
    expect(mails[0].text + mails[0].html).not.toContain(secret);
  }
});

test('a reminder comes once before an unused link expires, through restarts, and moves with the expiry', async () => {
  const mailing = await startMailing({ sweepSeconds: 1 });
  const { api, sendUntil, delivered, fates } = mailing;
  const send = (name, keepDays) => api.send(name, { name, options: { ...NOTIFY, keepDays } });
  const [short, week, extended, fetched] = [
    await send('short', 1),
    await send('week', 7),
    await send('extended', 7),
    await send('fetched', 7),
  ];
  await download(mailing, fetched);
  need(200, await api.request('PATCH', `transfers/${extended.id}`, { keepDays: 10 }));

  let { service } = mailing;
  const remindedBy = async (days, due) => {
    setClockAhead(days * DAY);
    service = await service.restart();
    await sendUntil('the reminder', async () => (await fates(due).catch(() => [])).length > 0);
    const subjects = (await delivered()).map(({ subject }) => subject);
    return subjects.flatMap((subject) => /^Nobody has downloaded your file yet: (.*)/.exec(subject)?.[1] ?? []);
  };
  expect(await remindedBy(0.6, short)).toEqual(['short']);
  expect(await remindedBy(5.1, week)).toEqual(['short', 'week']);
  need(200, await api.request('PATCH', `transfers/${week.id}`, { keepDays: 4 }));
  expect(await remindedBy(8.1, extended)).toEqual(['short', 'week', 'extended']);
});

test('a reminder that still waits when the link is used is taken back', async () => {
  const mailing = await startMailing({ sweepSeconds: 1 });
  const { smtp, api, sendUntil, delivered, fates } = mailing;
  const transfer = await api.send('x', { options: NOTIFY });
  smtp.down = true;
  setClockAhead(6 * DAY);
  await sendUntil('an attempt', async () => (await fates(transfer))[0] === `reminder ${zoe} delayed`);
  await download(mailing, transfer);
  smtp.down = false;
  setClockAhead(6.1 * DAY);
  expect(await delivered()).toMatchObject([{ subject: expect.stringContaining('was downloaded') }]);
  expect(await fates(transfer)).toEqual([`download ${zoe} sent`]);
});

test('notices share the hourly limit with the links', async () => {
  const mailing = await startMailing({ mailMaxPerHour: 2 });
  const { api, delivered, fates } = mailing;
  const first = await api.send('x', { options: { ...NOTIFY, mailTo: 'ann@example.org' } });
  const second = await api.send('x', { options: NOTIFY });
  for (const transfer of [first, second]) await download(mailing, transfer);
  expect(await delivered()).toHaveLength(2);
  expect(await fates(second)).toEqual([`download ${zoe} skipped`]);
  need(429, await api.order([['a', 'x']], { options: { mailTo: 'ann@example.org' } }));
});

test('a notice that cannot be sent is refused with the transfer', async () => {
  const { api, service } = await startMailing({ mailDomains: 'example.org' });
  const order = (options) => api.order([['a', 'x']], { options });
  for (const [options, reason] of [
    [{ notifySender: true }, 'there is no "senderEmail"'],
    [{ ...NOTIFY, senderEmail: 'zoe@example.com' }, 'mail goes only to example.org'],
    [{ ...NOTIFY, private: true }, 'a private transfer has no link'],
    [{ senderEmail: 'zoe' }, 'must be one mail address'],
    [{ senderEmail: `${zoe}, eve@example.org` }, 'must be one mail address'],
  ]) {
    expect(need(400, await order(options)).detail).toContain(reason);
  }
  // Replies may go anywhere.
  need(201, await order({ senderEmail: 'zoe@example.com' }));
  await service.app.close();

  api.url = (await startService()).url;
  expect(need(400, await order(NOTIFY)).detail).toContain('not set up to send mail');
  need(201, await order({ senderEmail: zoe }));
});
