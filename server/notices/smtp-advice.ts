import type { NodemailerError } from 'nodemailer';
import { explainConnection } from '../support/connection-advice.js';

const SETTING = 'SOFTDROP_SMTP_URL';

/** The reason for the log and the admin page, with what the operator can do about it. */
export function explainSmtp({ message, code, command, responseCode }: NodemailerError): string {
  const advise = (advice: string): string => `${message.replace(/\.?$/, '.')} ${advice}`;
  if (code === 'EAUTH' || responseCode === 530) return advise(`Check the user and the password in ${SETTING}.`);
  if (command === 'MAIL FROM') return advise('Check that the mail server takes mail from SOFTDROP_MAIL_FROM.');
  if (command === 'STARTTLS' && responseCode) {
    return advise(`A password is sent over TLS only, so give ${SETTING} a port that has it.`);
  }
  if (/greeting never received/i.test(message)) {
    return advise(`If that port starts with TLS, as 465 does, begin ${SETTING} with smtps://.`);
  }
  return command === 'CONN' && !responseCode ? explainConnection(message, SETTING, 'smtp') : message;
}
