import { NO_MAIL_SERVER, type Mail } from '../../transfers/mail.js';
import { MAIL_NOTICE, recordOutcome, type InvitationNotice, type MailNotice } from './mail-log.js';
import type { MailParts } from './parts.js';
import { MailQueue, mailToRefusal, noneQueued } from './queue.js';
import { SenderNotices } from './sender-notices.js';

const noMail: Mail = {
  available: false,
  warnIfUnusable: async () => undefined,
  check({ strict }) {
    if (strict) throw mailToRefusal(NO_MAIL_SERVER);
  },
  async enqueue(_trx, request) {
    noMail.check(request);
    return noneQueued(NO_MAIL_SERVER);
  },
  invite: () => Promise.reject(mailToRefusal(NO_MAIL_SERVER)),
};

/** Without a mail server there are no notices, and the code that writes and sends mails is not loaded. */
export async function openMail(parts: MailParts): Promise<{ mail: Mail; senderNotices?: SenderNotices }> {
  const { settings, db, outbox } = parts;
  const { smtpUrl, mailFrom, publicUrl } = settings;
  if (!smtpUrl || !mailFrom || !publicUrl) return { mail: noMail };
  const { MailCourier } = await import('./courier.js');
  const courier = new MailCourier({ smtpUrl, mailFrom, publicUrl }, parts);
  outbox.register(MAIL_NOTICE, (notice, id) => courier.deliver(notice as MailNotice | InvitationNotice, id), {
    observer: recordOutcome,
  });
  const mail = new MailQueue(settings, outbox, () => courier.warnIfUnusable());
  return { mail, senderNotices: new SenderNotices(settings, db, outbox) };
}
