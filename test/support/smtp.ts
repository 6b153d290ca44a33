// A real SMTP server on a free loopback port.
import { simpleParser } from 'mailparser';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SMTPServer } from 'smtp-server';

/** `reply` is a status code, or a whole line that begins with one. */
function refusal(reply) {
  const text = String(reply).slice(4) || 'Not now, or not this';
  return Object.assign(new Error(text), { responseCode: parseInt(reply, 10) });
}

export function makeCertificate(folder) {
  const [key, cert] = [join(folder, 'key.pem'), join(folder, 'cert.pem')];
  const request = 'req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
  execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', cert], { stdio: 'pipe' });
  return { key: readFileSync(key), cert: readFileSync(cert) };
}

/**
 * `tls` is 'implicit' or 'starttls'; a client must then trust the file `certificate`. `login` is [user, password].
 * Set `down` to turn connections away, `answers[address]` to a reply to refuse that recipient, and `afterData` to a
 * reply to refuse every message. With `acceptsToken(user, token)` it offers XOAUTH2, and refuses passwords with
 * `passwordReply`.
 */
export async function startSmtp({
  tls,
  login,
  takesAttachments = true,
  utf8 = true,
  acceptsToken,
  passwordReply,
} = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'softdrop-smtp-'));
  const smtp = { mails: [], logins: [], recipients: [], down: false, answers: {} };
  const server = new SMTPServer({
    ...(tls ? makeCertificate(folder) : { disabledCommands: ['STARTTLS'], allowInsecureAuth: true }),
    secure: tls === 'implicit',
    authOptional: !login,
    ...(acceptsToken && { authMethods: ['LOGIN', 'XOAUTH2'] }),
    disableReverseLookup: true,
    hideSMTPUTF8: !utf8,
    closeTimeout: 50,
    onConnect: (_, next) => next(smtp.down ? refusal(421) : null),
    onAuth({ method, username, password, accessToken }, _, next) {
      smtp.logins.push(username);
      if (acceptsToken) {
        if (method !== 'XOAUTH2') return next(refusal(passwordReply));
        const reply = '535 5.7.3 Authentication unsuccessful';
        return next(acceptsToken(username, accessToken) ? null : refusal(reply), { user: username });
      }
      next(username === login?.[0] && password === login?.[1] ? null : refusal(535), { user: username });
    },
    onRcptTo({ address }, _, next) {
      smtp.recipients.push(address);
      next(smtp.answers[address] ? refusal(smtp.answers[address]) : null);
    },
    async onData(stream, { envelope, secure, user }, next) {
      const rcptTo = envelope.rcptTo.map(({ address }) => address);
      const mail = await simpleParser(stream).catch(() => undefined);
      if (!mail || (mail.attachments.length > 0 && !takesAttachments)) return next(refusal(552));
      if (smtp.afterData) return next(refusal(smtp.afterData));
      smtp.mails.push({ ...mail, rcptTo, secure, user });
      next();
    },
  });
  // A client that distrusts the certificate hangs up, which the server reports.
  server.on('error', () => {});
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const credentials = login ? `${login.map(encodeURIComponent).join(':')}@` : '';
  return Object.assign(smtp, {
    url: `${tls === 'implicit' ? 'smtps' : 'smtp'}://${credentials}127.0.0.1:${server.server.address().port}`,
    certificate: join(folder, 'cert.pem'),
    async close() {
      await new Promise((closed) => server.close(closed));
      rmSync(folder, { recursive: true, force: true });
    },
  });
}
