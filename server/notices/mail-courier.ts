import { Readable } from 'node:stream';
import type { Attachment, NodemailerError, SendMailOptions, Transporter } from 'nodemailer';
import type { Database } from '../db/database.js';
import type { TransferRow } from '../db/tables.js';
import type { Files } from '../files/files.js';
import { baseName } from '../files/paths.js';
import { mediaTypeOf } from '../limits/sender.js';
import type { Settings } from '../settings/declarations.js';
import { SECOND } from '../support/time.js';
import { needsTicket } from '../transfers/download/access.js';
import type { Contents, Entry } from '../transfers/download/contents.js';
import { linksOf } from '../transfers/view.js';
import type { MailNotice } from './mail-queue.js';
import { bodyOf, MAX_LISTED_FILES } from './mail-text.js';
import { Undeliverable } from './outbox.js';
import { explainSmtp } from './smtp-advice.js';

type MailSettings = Pick<Settings, 'mailAttachSize'> & Record<'smtpUrl' | 'mailFrom' | 'publicUrl', string>;

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/i;

/** A refused login or sender is the operator's to mend, and the mail waits for that. */
function isFinal({ responseCode = 0, command }: NodemailerError): boolean {
  return responseCode >= 500 && responseCode !== 530 && (command === 'RCPT TO' || command === 'DATA');
}

async function openTransport(url: string): Promise<Transporter> {
  const { createTransport } = await import('nodemailer');
  const { username, hostname } = new URL(url);
  // The URL's own parameters win over these.
  return createTransport({
    url,
    requireTLS: username !== '' && !LOOPBACK.test(hostname),
    connectionTimeout: 10 * SECOND,
    greetingTimeout: 15 * SECOND,
    socketTimeout: 120 * SECOND,
    disableFileAccess: true,
    disableUrlAccess: true,
  });
}

/** Nodemailer leaves plain ASCII as it is, and mail programs would decode what looks like an encoded word. */
async function asHeaderText(text: string): Promise<string> {
  if (!text.includes('=?')) return text;
  const { encodeWord } = await import('nodemailer/lib/mime-funcs');
  return encodeWord(text, 'B', 52);
}

/** Hands the outbox's mails to the SMTP server. */
export class MailCourier {
  private transport: Promise<Transporter> | undefined;

  constructor(
    private readonly settings: MailSettings,
    private readonly db: Database,
    private readonly contents: Contents,
    private readonly files: Files,
  ) {}

  async deliver({ transferId, to, subject }: MailNotice, id: string): Promise<void> {
    const { mailFrom, publicUrl } = this.settings;
    const row = await this.db.read.selectFrom('transfers').selectAll().where('id', '=', transferId).executeTakeFirst();
    // Whoever deletes a transfer in time also takes its mails back.
    if (!row || row.expiresAt <= Date.now()) return;
    const entries = await this.contents.entriesOf(row, 0, MAX_LISTED_FILES);
    const message = {
      from: mailFrom,
      to: { name: '', address: to },
      subject: await asHeaderText(subject),
      // The same on every attempt, so that a mailbox can drop a second copy.
      messageId: `<${id}@${new URL(publicUrl).hostname}>`,
      headers: { 'Auto-Submitted': 'auto-generated' },
      ...bodyOf(row, linksOf(row, publicUrl).url, entries),
    };
    if (!this.mayAttach(row) || !(await this.sendWithFiles(message, entries))) await this.send(message);
  }

  /** An attachment would get past whatever guards the link. */
  private mayAttach(row: TransferRow): boolean {
    const restricted = needsTicket(row) || row.insideOnly === 1 || row.private === 1;
    return !restricted && row.fileCount <= MAX_LISTED_FILES && row.size < this.settings.mailAttachSize;
  }

  /** False when the files stand in the way: the server will not have them, or they cannot be read. */
  private async sendWithFiles(message: SendMailOptions, entries: readonly Entry[]): Promise<boolean> {
    const streams: Readable[] = [];
    const attachments = entries.map((entry): Attachment => {
      const content = Readable.from(this.files.read(entry), { objectMode: false });
      streams.push(content);
      // A mail that is attached as one would travel as text, and have its line ends changed.
      const contentType = mediaTypeOf(entry.path).replace(/^(message|multipart)\/.*/, 'application/octet-stream');
      return { filename: baseName(entry.path), content, contentType, contentTransferEncoding: 'base64' };
    });
    try {
      await this.send({ ...message, attachments });
      return true;
    } catch (error) {
      const refusedForContent = error instanceof Undeliverable && (error.cause as NodemailerError).command === 'DATA';
      if (refusedForContent || streams.some((stream) => stream.errored)) return false;
      throw error;
    } finally {
      for (const stream of streams) stream.destroy();
    }
  }

  private async send(message: SendMailOptions): Promise<void> {
    const transport = await (this.transport ??= openTransport(this.settings.smtpUrl));
    await transport.sendMail(message).catch((cause: NodemailerError) => {
      throw isFinal(cause) ? new Undeliverable(cause.message, { cause }) : new Error(explainSmtp(cause), { cause });
    });
  }
}
