import { eventually } from '../../test/support/data.js';
import { freePort } from '../../test/support/ports.js';
import { startSmtp } from '../../test/support/smtp.js';

/** A service of the test's own with a mail server. `mailTo(address)` waits for the first mail to that address. */
export async function startMailbox(serve, atEnd, settings = {}) {
  const smtp = await startSmtp();
  atEnd(smtp.close);
  const PORT = await freePort();
  const mail = { SMTP_URL: smtp.url, MAIL_FROM: 'drop@example.org', PUBLIC_URL: `http://127.0.0.1:${PORT}` };
  const { url, port, dataDir } = await serve({ PORT, ...mail, ...settings });
  const mailTo = (address) =>
    eventually(`a mail to ${address}`, () => smtp.mails.find(({ rcptTo }) => rcptTo[0] === address));
  return { url, port, dataDir, smtp, mailTo };
}
