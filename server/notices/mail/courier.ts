import { Readable } from 'node:stream';
import type { Attachment } from 'nodemailer';
import { loadTexts } from '../../../shared/locales/catalogue.js';
import { DEFAULT_LANGUAGE, matchLanguage } from '../../../shared/locales/languages.js';
import type { Texts } from '../../../shared/locales/texts.js';
import type { RequestRow, TransferRow } from '../../db/tables.js';
import { baseName } from '../../files/paths.js';
import { mediaTypeOf } from '../../limits/sender.js';
import { stateOf } from '../../requests/state.js';
import { messageOf } from '../../support/system-errors.js';
import { needsTicket } from '../../transfers/download/access.js';
import type { Entry } from '../../transfers/download/contents.js';
import { htmlPartOf } from './html-part.js';
import { letterOf, MAX_LISTED_FILES, type Letter } from './letter.js';
import { prepareLogo, type MailLogo } from './logo.js';
import { dropMails, MailRejected, type InvitationNotice, type MailNotice } from './mail-log.js';
import type { MailParts } from './parts.js';
import { arrivalLetter, invitationLetter } from './request-letters.js';
import { SmtpClient, type OutgoingMail } from './smtp-client.js';
import { textPartOf } from './text-part.js';

interface Envelope {
  to: string;
  /** Of the notice. */
  id: string;
  language: string | null;
}

/** Nodemailer's own parser takes a colon in a name for the start of a group, and drops what is in parentheses. */
function readMailbox(text: string, defaultName: string): { name: string; address: string } {
  const [, name = defaultName, address = text] = /^(.*?)\s*<(.*)>$/.exec(text) ?? [];
  const quoted = /^"((?:[^"\\]|\\.)*)"$/.exec(name)?.[1];
  return { name: quoted?.replace(/\\(.)/g, '$1') ?? name, address };
}

/** Writes the outbox's mails from their transfers as these are now, and hands them to the mail server. */
export class MailCourier {
  private readonly smtp: SmtpClient;
  private logo: Promise<MailLogo | undefined> | undefined;

  constructor(
    private readonly setUp: Record<'smtpUrl' | 'mailFrom' | 'publicUrl', string>,
    private readonly parts: MailParts,
  ) {
    this.smtp = new SmtpClient(setUp.smtpUrl, parts.settings);
  }

  async warnIfUnusable(): Promise<void> {
    await this.smtp.check().catch((error: unknown) => {
      this.parts.log.warn({ reason: messageOf(error) }, 'The mail server cannot be used, so mails will wait');
    });
  }

  async deliver(notice: MailNotice | InvitationNotice, id: string): Promise<void> {
    if ('requestId' in notice) return this.deliverInvitation(notice, id);
    const { db, outbox, contents } = this.parts;
    const { transferId, kind = 'link' } = notice;
    const row = await db.read.selectFrom('transfers').selectAll().where('id', '=', transferId).executeTakeFirst();
    // So deleting a transfer in time also takes its mails back.
    if (!row || (kind !== 'download' && row.expiresAt <= Date.now())) return;
    if (kind === 'reminder' && row.downloads > 0) return db.write((trx) => dropMails(trx, outbox, [id]));

    const entries = await contents.entriesOf(row, 0, MAX_LISTED_FILES);
    const request = kind === 'arrival' ? await this.findRequest(row.requestId ?? '') : undefined;
    const mail = await this.write({ to: notice.to, id, language: row.language }, (t) => {
      const topic = { row, entries, t, publicUrl: this.setUp.publicUrl, withoutPages: !this.parts.branding.hasPages };
      return kind === 'arrival' ? arrivalLetter(topic, request) : letterOf(kind, notice.subject, topic);
    });
    const isSent = kind === 'link' && this.mayAttach(row) && (await this.sendWithFiles(mail, entries));
    if (!isSent) await this.smtp.send(mail);
  }

  /** So closing a request in time also takes its mails back. */
  private async deliverInvitation({ requestId, to }: InvitationNotice, id: string): Promise<void> {
    const { db, outbox } = this.parts;
    const request = await this.findRequest(requestId);
    if (!request || stateOf(request) !== 'open') return db.write((trx) => dropMails(trx, outbox, [id], 'invitations'));
    const envelope = { to, id, language: request.language };
    await this.smtp.send(await this.write(envelope, (t) => invitationLetter(request, t, this.setUp.publicUrl)));
  }

  private findRequest(id: string): Promise<RequestRow | undefined> {
    return this.parts.db.read.selectFrom('requests').selectAll().where('id', '=', id).executeTakeFirst();
  }

  private async write({ to, id, language }: Envelope, compose: (t: Texts) => Letter): Promise<OutgoingMail> {
    const { mailFrom, publicUrl } = this.setUp;
    const { branding, log } = this.parts;
    const t = await loadTexts(matchLanguage(language) ?? DEFAULT_LANGUAGE);
    const logo = await (this.logo ??= prepareLogo(branding, log));
    const letter = compose(t);
    const { replyTo } = letter;
    return {
      from: readMailbox(mailFrom, branding.name),
      to,
      replyTo: replyTo ? { name: letter.sender?.name ?? '', address: replyTo } : undefined,
      subject: letter.subject,
      // The same on every attempt, so that a mailbox can drop a second copy.
      messageId: `<${id}@${new URL(publicUrl).hostname}>`,
      headers: { 'Auto-Submitted': 'auto-generated', 'Content-Language': t.language },
      text: textPartOf(letter, t, branding),
      html: htmlPartOf(letter, t, branding, logo),
      attachments: logo?.attachment ? [logo.attachment] : [],
    };
  }

  /** An attachment would bypass whatever protects the link. */
  private mayAttach(row: TransferRow): boolean {
    const restricted = needsTicket(row) || row.insideOnly === 1 || row.private === 1;
    return !restricted && row.fileCount <= MAX_LISTED_FILES && row.size < this.parts.settings.mailAttachSize;
  }

  /** False if the mail should go without the files: the server refuses them, or they cannot be read. */
  private async sendWithFiles(mail: OutgoingMail, entries: readonly Entry[]): Promise<boolean> {
    const streams: Readable[] = [];
    const files = entries.map((entry): Attachment => {
      const content = Readable.from(this.parts.files.read(entry), { objectMode: false });
      streams.push(content);
      // A file of type message/* would travel as text, and have its line ends changed.
      const contentType = mediaTypeOf(entry.path).replace(/^(message|multipart)\/.*/, 'application/octet-stream');
      return { filename: baseName(entry.path), content, contentType, contentTransferEncoding: 'base64' };
    });
    try {
      await this.smtp.send({ ...mail, attachments: [...(mail.attachments ?? []), ...files] });
      return true;
    } catch (error) {
      const refusedForContent = error instanceof MailRejected && error.about === 'message';
      if (refusedForContent || streams.some((stream) => stream.errored)) return false;
      throw error;
    } finally {
      for (const stream of streams) stream.destroy();
    }
  }
}
