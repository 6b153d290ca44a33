// Tells the operator's mistakes, for which a mail waits, from refusals that no retry can change.
import type { NodemailerError } from 'nodemailer';
import { explainConnection } from '../../support/connection-advice.js';

const SETTING = 'SOFTDROP_SMTP_URL';

/** Enhanced status codes (RFC 3463) that are about the recipient's mailbox, whatever the text says. */
const BAD_MAILBOX = /\b5\.(1\.([1-36]|10)|2\.[12])\b/;
/** Postfix says this at RCPT TO, and SendGrid, Amazon SES and Microsoft 365 after DATA. */
const BAD_SENDER = /\b5\.(1\.[78]|7\.60)\b|sender (address|identity|verif)|from address|not verified|SendAsDenied/i;
const NO_ACCESS = /\b5\.7\.(8|9|11|57)\b|relay|authenticat|log(ged)? ?in\b|client host|helo command/i;
/** Microsoft 365 has turned passwords off: for good, or for this tenant. */
const NO_PASSWORDS = /\b5\.7\.30\b|basic authentication is (disabled|not supported)/i;
/** Microsoft 365 takes no login of any kind for this mailbox. */
const SMTP_AUTH_OFF = /SmtpClientAuthentication is disabled/i;
const OVER_QUOTA = /\b5\.4\.5\b|(sending|daily|send) (quota|limit)|credits exceeded/i;
/** At RCPT TO, "policy" is how Postfix's submission port refuses a client that has not logged in. */
const POLICY = /\b5\.7\.\d/;

/** The server's reply without the addresses in it, which may contain any word. */
function replyOf({ response = '' }: NodemailerError): string {
  return response.replace(/\S+@\S+/g, '');
}

/** What the server has refused for good, if anything. */
export function refusedForGood(error: NodemailerError): 'recipient' | 'message' | undefined {
  const { responseCode = 0, command } = error;
  const reply = replyOf(error);
  if (responseCode < 500 || responseCode === 530) return undefined;
  if (command !== 'RCPT TO' && command !== 'DATA') return undefined;
  if (BAD_MAILBOX.test(reply)) return 'recipient';
  if ([BAD_SENDER, NO_ACCESS, OVER_QUOTA].some((pattern) => pattern.test(reply))) return undefined;
  if (command === 'DATA') return 'message';
  return POLICY.test(reply) ? undefined : 'recipient';
}

function adviceFor(error: NodemailerError): string | undefined {
  const { message, code, command, responseCode = 0 } = error;
  const reply = replyOf(error);
  if (NO_PASSWORDS.test(reply)) {
    return 'This server takes no passwords. Log in with XOAUTH2: set SOFTDROP_SMTP_OAUTH_URL, as the manual on mail shows.';
  }
  if (SMTP_AUTH_OFF.test(reply)) return 'Turn on "Authenticated SMTP" for this mailbox in Microsoft 365.';
  if (command === 'AUTH XOAUTH2') {
    return responseCode
      ? `The token was refused. Check that its client may send as the user in ${SETTING}.`
      : 'Check the SOFTDROP_SMTP_OAUTH_* settings.';
  }
  if (code === 'EAUTH' || responseCode === 530) return `Check the user and the password in ${SETTING}.`;
  if (command === 'STARTTLS' && responseCode) {
    return `A password is sent over TLS only, so give ${SETTING} a port that has it.`;
  }
  if (/greeting never received/i.test(message)) {
    return `If that port starts with TLS, as 465 does, begin ${SETTING} with smtps://.`;
  }
  if (command === 'MAIL FROM' || BAD_SENDER.test(reply)) {
    return `Check that the mail server takes mail from SOFTDROP_MAIL_FROM, with the login in ${SETTING}.`;
  }
  if (OVER_QUOTA.test(reply)) return "The account has used up its quota at the mail's provider.";
  if (NO_ACCESS.test(reply) || POLICY.test(reply)) {
    return `Give ${SETTING} a user and a password, or let the mail server relay for this machine.`;
  }
  return undefined;
}

/** The reason for the log and the admin page, with what the operator can do about it. */
export function explainSmtp(error: NodemailerError): string {
  const { message, command, responseCode } = error;
  const advice = adviceFor(error);
  if (advice) return `${message.replace(/\.?$/, '.')} ${advice}`;
  return command === 'CONN' && !responseCode ? explainConnection(message, SETTING, 'smtp') : message;
}
