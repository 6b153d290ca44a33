// The replies here are those of providers that a test cannot run. Postfix itself is in test/cluster/.
import { describe, expect, onTestFinished, test } from 'vitest';
import { MailRejected } from '../../../../server/notices/mail/mail-log.js';
import { SmtpClient } from '../../../../server/notices/mail/smtp-client.js';
import { need } from '../../../support/api.js';
import { eventually } from '../../../support/data.js';
import { setClockAhead } from '../../../support/fake-time.js';
import { PUBLIC_URL, startMailing } from '../../../support/mailing.js';
import { freePort } from '../../../support/ports.js';
import { startService } from '../../../support/service.js';
import { startSmtp } from '../../../support/smtp.js';

const ann = 'ann@example.org';
const DAY = 86_400_000;

test.concurrent.for([
  ['DATA', '550 The from address does not match a verified Sender Identity.', 'waits'],
  ['DATA', '554 Message rejected: Email address is not verified.', 'waits'],
  ['DATA', '550 5.7.60 SMTP; Client does not have permissions to send as this sender', 'waits'],
  ['DATA', '550 5.4.5 Daily user sending quota exceeded.', 'waits'],
  ['DATA', '552 5.3.4 Message too big', 'message'],
  ['DATA', '554 5.7.1 Spam message rejected', 'message'],
  ['RCPT', '550 relay not permitted', 'waits'],
  ['RCPT', '530 Must issue a STARTTLS command first', 'waits'],
  ['RCPT', '452 4.2.2 Mailbox full', 'waits'],
  ['RCPT', '550 5.1.1 User unknown in relay recipient table', 'recipient'],
  ['RCPT', '550 5.4.1 Recipient address rejected: Access denied', 'recipient'],
  ['RCPT', '550 <relay@example.org>: no such user', 'recipient'],
])('at %s, "%s": %s', async ([command, reply, verdict], { expect, onTestFinished }) => {
  const smtp = await startSmtp();
  onTestFinished(smtp.close);
  Object.assign(smtp, command === 'DATA' ? { afterData: reply } : { answers: { [ann]: reply } });
  const mail = { from: 'drop@example.org', to: ann, subject: 's', text: 't', html: 'h' };
  const error = await new SmtpClient(smtp.url).send(mail).catch((failure) => failure);
  expect(error.message).toContain(reply.slice(4));
  expect(error instanceof MailRejected ? error.about : 'waits').toBe(verdict);
});

test('a mail waits while its sender is refused, keeps its attachment, and tells the owner nothing of the set-up', async () => {
  const { smtp, service, api, sendUntil, fates } = await startMailing({ mailAttachSize: '1MB' });
  smtp.afterData = '550 The from address does not match a verified Sender Identity.';
  const transfer = await api.send('x', { options: { mailTo: ann } });
  await sendUntil('the refusal', async () => (await fates(transfer))[0] === `link ${ann} delayed`);
  expect(service.logged[0].reason).toContain('SOFTDROP_MAIL_FROM');
  expect((await api.request('GET', `transfers/${transfer.id}`)).text).not.toContain('Identity');
  smtp.afterData = undefined;
  setClockAhead(60_000);
  await sendUntil('the retry', async () => (await fates(transfer))[0] === `link ${ann} sent`);
  expect(smtp.mails).toMatchObject([{ attachments: [{ filename: 'data.bin' }] }]);
});

test('after three days it has failed', async () => {
  const { smtp, api, sendUntil, fates } = await startMailing();
  smtp.down = true;
  const transfer = await api.send('x', { options: { mailTo: ann } });
  setClockAhead(3.1 * DAY);
  await sendUntil('the end', async () => (await fates(transfer))[0].endsWith('failed'));
  expect(smtp.mails).toEqual([]);
});

test('without SMTPUTF8, an address that is not ASCII is neither a recipient nor in a header', async () => {
  const { smtp, api, sendUntil } = await startMailing({}, { utf8: false });
  const options = { mailTo: `jürgen@example.org, ann@bücher.example`, senderEmail: 'zoë@example.org' };
  const { id } = await api.send('x', { options });
  const mails = await sendUntil('both outcomes', async () => {
    const { mails } = need(200, await api.request('GET', `transfers/${id}/mails`));
    return mails.every(({ state }) => state !== 'waiting') && mails;
  });
  expect(mails.toSorted((a, b) => a.to.localeCompare(b.to))).toMatchObject([
    { state: 'sent' },
    { state: 'rejected', reply: expect.stringContaining('SMTPUTF8') },
  ]);
  expect(smtp.recipients).toHaveLength(1);
  expect(smtp.mails[0].replyTo).toBeUndefined();
});

describe('the start', () => {
  async function warningFor(smtpUrl) {
    const { logged } = await startService({ smtpUrl, mailFrom: 'drop@example.org', publicUrl: PUBLIC_URL });
    return (await eventually('the warning', () => logged.find(({ msg }) => msg.includes('mail server')))).reason;
  }

  test('warns of a mail server that is not there', async () => {
    expect(await warningFor(`smtp://127.0.0.1:${await freePort()}`)).toMatch(/ECONNREFUSED.*SOFTDROP_SMTP_URL/);
  });

  test('warns of a wrong password', async () => {
    const smtp = await startSmtp({ login: ['drop', 'right'] });
    onTestFinished(smtp.close);
    expect(await warningFor(smtp.url.replace('right', 'wrong'))).toContain('Check the user and the password');
  });
});
