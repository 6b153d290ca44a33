// The connection to the operator's mail server. This module, and Nodemailer with it, loads only when mail is set up.
import { createTransport, type NodemailerError, type SendMailOptions, type Transporter } from 'nodemailer';
import { encodeWord } from 'nodemailer/lib/mime-funcs';
import { parseConnectionUrl } from 'nodemailer/lib/shared';
import SMTPConnection, { type SMTPConnectionOptions } from 'nodemailer/lib/smtp-connection';
import type { SMTPTransportOptions } from 'nodemailer/lib/smtp-transport';
import { isLoopbackHost } from '../../support/networks.js';
import { SECOND } from '../../support/time.js';
import { MailRejected } from './mail-log.js';
import { explainSmtp, refusedForGood } from './smtp-errors.js';
import { AccessTokens, type OauthSettings } from './smtp-oauth.js';

export interface OutgoingMail extends Pick<SendMailOptions, 'from' | 'messageId' | 'headers' | 'attachments'> {
  to: string;
  replyTo: { name: string; address: string } | undefined;
  subject: string;
  text: string;
  html: string;
}

function isAscii(text: string): boolean {
  return /^[ -~]*$/.test(text);
}

/** Nodemailer leaves plain ASCII as it is, and mail programs would decode what looks like an encoded word. */
function asHeaderText(text: string): string {
  return text.includes('=?') ? encodeWord(text, 'B', 52) : text;
}

function oauthLogin(user: string | undefined, tokens: AccessTokens): SMTPTransportOptions['auth'] {
  return {
    type: 'OAuth2',
    user,
    provisionCallback(_user, renew, done) {
      if (renew) tokens.forget();
      // Told that the token expires now, Nodemailer asks again at each login, and keeps no copy of its own.
      tokens.get().then((token) => done(null, token, Date.now()), done);
    },
  };
}

export class SmtpClient {
  private readonly options: SMTPConnectionOptions;
  private readonly transport: Transporter;
  private readonly tokens: AccessTokens | undefined;

  constructor(url: string, oauth: OauthSettings = {}) {
    const { username, hostname } = new URL(url);
    this.options = {
      requireTLS: username !== '' && !isLoopbackHost(hostname),
      connectionTimeout: 10 * SECOND,
      greetingTimeout: 15 * SECOND,
      socketTimeout: 120 * SECOND,
      ...parseConnectionUrl(url),
    };
    this.tokens = oauth.smtpOauthUrl === undefined ? undefined : new AccessTokens(oauth.smtpOauthUrl, oauth);
    const login = this.tokens && { auth: oauthLogin(parseConnectionUrl(url).auth?.user, this.tokens) };
    this.transport = createTransport({ ...this.options, ...login, disableFileAccess: true, disableUrlAccess: true });
  }

  /** Connects and logs in, and sends nothing. */
  async check(): Promise<void> {
    await this.transport.verify().catch((cause: NodemailerError) => Promise.reject(this.failureOf(cause)));
  }

  async send({ to, replyTo, subject, ...rest }: OutgoingMail): Promise<void> {
    try {
      if (!isAscii(to) && !(await this.offersUtf8())) {
        throw new MailRejected('recipient', 'The mail server takes only addresses in ASCII (it lacks SMTPUTF8).');
      }
      // Such an address in a header needs SMTPUTF8 all the way to the recipient, and would put the whole mail at risk.
      const canReply = replyTo !== undefined && isAscii(replyTo.address);
      await this.transport.sendMail({
        ...rest,
        to: { name: '', address: to },
        ...(canReply && { replyTo: { ...replyTo, name: replyTo.name.replaceAll('=?', '= ?') } }),
        subject: asHeaderText(subject),
      });
    } catch (error) {
      throw error instanceof MailRejected ? error : this.failureOf(error as NodemailerError);
    }
  }

  private failureOf(cause: NodemailerError): Error {
    if (cause.code === 'EAUTH') this.tokens?.forget();
    const refused = refusedForGood(cause);
    if (refused) return new MailRejected(refused, cause.response ?? cause.message);
    return new Error(explainSmtp(cause), { cause });
  }

  /** Nodemailer would send a UTF-8 address either way, and a server without the extension may garble it into another. */
  private offersUtf8(): Promise<boolean> {
    const connection = new SMTPConnection(this.options);
    return new Promise((resolve, reject) => {
      connection.on('error', reject);
      connection.once('end', () => reject(new Error('The mail server closed the connection.')));
      connection.connect((error) => {
        if (error) return reject(error);
        resolve(/^250[ -]SMTPUTF8\b/im.test(connection.lastServerResponse || ''));
        connection.quit();
      });
    });
  }
}
