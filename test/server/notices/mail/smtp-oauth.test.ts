// A real SMTP server, with a stand-in for the token endpoint and for Microsoft 365's replies.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { MailRejected } from '../../../../server/notices/mail/mail-log.js';
import { SmtpClient } from '../../../../server/notices/mail/smtp-client.js';
import { Api } from '../../../support/api.js';
import { eventually } from '../../../support/data.js';
import { setClockAhead } from '../../../support/fake-time.js';
import { PUBLIC_URL } from '../../../support/mailing.js';
import { startService } from '../../../support/service.js';
import { startSmtp } from '../../../support/smtp.js';

const MAILBOX = 'drop@example.org';
const MAIL = { from: MAILBOX, to: 'ann@example.org', subject: 's', text: 't', html: 'h' };
const CLIENT = { smtpOauthClientId: 'id', smtpOauthClientSecret: 'a~secret+' };

async function start(passwordReply = '550 5.7.30 Basic authentication is not supported for Client Submission.') {
  const [asked, valid] = [[], new Set()];
  const endpoint = createServer(async (request, response) => {
    const form = Object.fromEntries(new URLSearchParams(await text(request)));
    const count = asked.push(form);
    if (form.client_secret !== CLIENT.smtpOauthClientSecret) {
      return response.writeHead(401).end('{"error":"invalid_client","error_description":"AADSTS7000215"}');
    }
    valid.add(`access-${count}`);
    response.end(
      JSON.stringify({ access_token: `access-${count}`, refresh_token: `refresh-${count}`, expires_in: 3599 }),
    );
  });
  await once(endpoint.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void endpoint.close().closeAllConnections());
  const acceptsToken = (user, token) => user === MAILBOX && valid.has(token);
  const smtp = await startSmtp({ login: [MAILBOX, 'password'], acceptsToken, passwordReply });
  onTestFinished(smtp.close);
  const oauth = { ...CLIENT, smtpOauthUrl: `http://127.0.0.1:${endpoint.address().port}/token` };
  return { smtp, asked, valid, oauth, smtpUrl: smtp.url.replace(':password', '') };
}

test('the service logs in with client credentials, and keeps its token', async () => {
  const { smtp, asked, oauth, smtpUrl } = await start();
  const { url, logged } = await startService({ smtpUrl, mailFrom: MAILBOX, publicUrl: PUBLIC_URL, ...oauth });
  await new Api(url).send('x', { options: { mailTo: 'ann@example.org, bo@example.org' } });
  await eventually('both mails', () => smtp.mails.length === 2);
  expect(smtp.mails).toMatchObject([{ user: MAILBOX }, { user: MAILBOX }]);
  expect(asked).toMatchObject([{ grant_type: 'client_credentials', scope: 'https://outlook.office365.com/.default' }]);
  expect(logged).toEqual([]);
});

test('a token that is refused or has expired is renewed, with the newest refresh token', async () => {
  const { smtp, asked, valid, oauth, smtpUrl } = await start();
  const client = new SmtpClient(smtpUrl, { ...oauth, smtpOauthRefreshToken: 'refresh-0' });
  await client.send(MAIL);
  valid.clear();
  await expect(client.send(MAIL)).rejects.toThrow('535');
  await client.send(MAIL);
  setClockAhead(3_600_000);
  await client.send(MAIL);
  expect(smtp.mails).toHaveLength(3);
  expect(asked.map((form) => [form.grant_type, form.refresh_token, form.scope])).toEqual([
    ['refresh_token', 'refresh-0', undefined],
    ['refresh_token', 'refresh-1', undefined],
    ['refresh_token', 'refresh-2', undefined],
  ]);
});

async function reasonToWait(client) {
  const error = await client.send(MAIL).catch((failure) => failure);
  expect(error).not.toBeInstanceOf(MailRejected);
  return error.message;
}

test.each([
  [undefined, 'SOFTDROP_SMTP_OAUTH_URL'],
  ['535 5.7.139 Authentication unsuccessful, basic authentication is disabled.', 'SOFTDROP_SMTP_OAUTH_URL'],
  [
    '535 5.7.139 Authentication unsuccessful, SmtpClientAuthentication is disabled for the Tenant.',
    'Authenticated SMTP',
  ],
])("Microsoft's refusal %# of a password names the remedy", async (reply, advice) => {
  const { smtp } = await start(reply);
  expect(await reasonToWait(new SmtpClient(smtp.url))).toContain(advice);
});

test('a wrong secret and a wrong mailbox are told apart, and the mail waits', async () => {
  const { oauth, smtpUrl } = await start();
  const wrongSecret = new SmtpClient(smtpUrl, { ...oauth, smtpOauthClientSecret: 'wrong' });
  expect(await reasonToWait(wrongSecret)).toMatch(/gave no token: HTTP 401: invalid_client: AADSTS.*SMTP_OAUTH_\*/);
  expect(await reasonToWait(new SmtpClient(smtpUrl.replace('drop', 'other'), oauth))).toContain('may send as the user');
});

test('half a set-up does not start', async () => {
  const mail = { smtpUrl: 'smtp://drop@127.0.0.1:1', mailFrom: MAILBOX, publicUrl: PUBLIC_URL };
  const oauth = { ...CLIENT, smtpOauthUrl: 'https://127.0.0.1:1/token' };
  for (const [options, message] of [
    [{ ...mail, ...CLIENT }, 'needs SOFTDROP_SMTP_OAUTH_URL'],
    [{ ...mail, ...oauth, smtpOauthClientId: '' }, 'needs SOFTDROP_SMTP_OAUTH_CLIENT_ID'],
    [{ ...mail, ...oauth, smtpUrl: 'smtp://127.0.0.1:1' }, 'the mailbox as its user'],
    [{ ...mail, ...oauth, smtpOauthUrl: 'http://id.invalid/token' }, 'https://'],
  ]) {
    await expect(startService(options)).rejects.toThrow(message);
  }
});
