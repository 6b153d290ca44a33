import { Refusal } from '../../shared/errors.js';
import type { Database } from '../db/database.js';
import type { Files } from '../files/files.js';
import type { Settings } from '../settings/declarations.js';
import type { Contents } from '../transfers/download/contents.js';
import type { Mail } from '../transfers/mail.js';
import { MailCourier } from './mail-courier.js';
import { MAIL_NOTICE, MailQueue, type MailNotice } from './mail-queue.js';
import type { Outbox } from './outbox.js';

const noMail: Mail = {
  available: false,
  check({ strict }) {
    if (strict)
      throw new Refusal('invalid_option', '"mailTo" cannot take effect: this service is not set up to send mail.');
  },
  async enqueue(_trx, request) {
    noMail.check(request);
    return { queued: [], problem: 'No mail was sent: this service is not set up to send mail.' };
  },
};

export function openMail(settings: Settings, db: Database, outbox: Outbox, contents: Contents, files: Files): Mail {
  const { smtpUrl, mailFrom, publicUrl, mailAttachSize } = settings;
  if (!smtpUrl || !mailFrom || !publicUrl) return noMail;
  const courier = new MailCourier({ smtpUrl, mailFrom, publicUrl, mailAttachSize }, db, contents, files);
  outbox.register(MAIL_NOTICE, (notice, id) => courier.deliver(notice as MailNotice, id));
  return new MailQueue(settings, outbox);
}
