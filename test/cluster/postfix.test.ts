// Postfix answers every mistake at RCPT TO, the operator's as well as the sender's.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { MailRejected } from '../../server/notices/mail/mail-log.js';
import { SmtpClient } from '../../server/notices/mail/smtp-client.js';
import { eventually } from '../support/data.js';
import { startPostfix } from './support/postfix.js';

let postfix;
beforeAll(async () => {
  postfix = await startPostfix({
    open: [],
    asciiOnly: ['smtputf8_enable = no'],
    noRelay: ['mynetworks = 127.0.0.2'],
    loginForClients: ['smtpd_client_restrictions = permit_sasl_authenticated, reject'],
    loginForRelay: ['smtpd_relay_restrictions = permit_sasl_authenticated, reject'],
    bannedSender: ['smtpd_sender_restrictions = check_sender_access inline:{ drop@example.org=REJECT }'],
    unknownSender: ['smtpd_sender_restrictions = reject_unlisted_sender'],
    strictHelo: ['smtpd_helo_restrictions = check_helo_access static:REJECT'],
  });
});
afterAll(() => postfix?.close());

const send = (listener, to) =>
  new SmtpClient(postfix.urls[listener]).send({ from: 'drop@example.org', to, subject: 's', text: 't', html: 'h' });

test.each([
  ['noRelay', /Relay access denied.*a user and a password/],
  ['loginForClients', /Client host rejected.*a user and a password/],
  ['loginForRelay', /Recipient address rejected: Access denied.*a user and a password/],
  ['bannedSender', /Sender address rejected.*SOFTDROP_MAIL_FROM/],
  ['unknownSender', /Sender address rejected: User unknown.*SOFTDROP_MAIL_FROM/],
  ['strictHelo', /Helo command rejected.*relay for this machine/],
])("%s is the operator's to mend, so the mail waits", async (listener, advice) => {
  const error = await send(listener, 'bo@example.net').catch((failure) => failure);
  expect(error).not.toBeInstanceOf(MailRejected);
  expect(error).toMatchObject({ message: expect.stringMatching(advice), cause: { command: 'RCPT TO' } });
});

test('an unknown recipient is refused for good, whatever words the address has', async () => {
  await expect(send('open', 'relay.login@example.org')).rejects.toMatchObject({
    about: 'recipient',
    message: expect.stringContaining('User unknown'),
  });
});

test('an address that is not ASCII goes only to a server with SMTPUTF8', async () => {
  await expect(send('asciiOnly', 'zoë@example.net')).rejects.toMatchObject({
    about: 'recipient',
    message: expect.stringContaining('SMTPUTF8'),
  });
  await send('open', 'jürgen@example.net');
  await eventually('the delivery', () => /to=<jürgen@example.net>.*status=sent/.test(postfix.log()));
  expect(postfix.log()).not.toContain('<zo');
});
