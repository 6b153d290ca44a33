import type { Database } from '../db/database.js';
import type { Files } from '../files/files.js';
import type { Settings } from '../settings/declarations.js';
import type { Contents } from '../transfers/contents.js';
import { MailCourier } from './mail-courier.js';
import { MAIL_NOTICE, MailQueue, type MailNotice } from './mail-queue.js';
import { noMail, type Mail } from './mail.js';
import type { Outbox } from './outbox.js';

export function openMail(settings: Settings, db: Database, outbox: Outbox, contents: Contents, files: Files): Mail {
  const { smtpUrl, mailFrom, publicUrl, mailAttachSize } = settings;
  if (!smtpUrl || !mailFrom || !publicUrl) return noMail;
  const courier = new MailCourier({ smtpUrl, mailFrom, publicUrl, mailAttachSize }, db, contents, files);
  outbox.register(MAIL_NOTICE, (notice, id) => courier.deliver(notice as MailNotice, id));
  return new MailQueue(settings, outbox);
}
