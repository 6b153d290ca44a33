import { createClient, UploadError, type Batch, type Submission } from '../../client/engine/index.js';
import { readDays } from '../../shared/days.js';
import { readCount } from '../../shared/numbers.js';
import type { Field, Limits, Transfer, TransferOptions } from '../../shared/wire.js';
import { explainConnection } from '../support/connection-advice.js';
import { messageOf } from '../support/system-errors.js';
import { findFiles } from './terminal/find-files.js';
import { ownerSecret } from './terminal/owner-secret.js';
import { parseAddress, parseCommandLine, reportProblems, UsageError } from './terminal/problems.js';
import { ProgressBar } from './terminal/progress-bar.js';

const HELP = `Usage: softdrop send [options] PATH...

Sends files and folders, and prints their link. Run it again to resume.

  --server URL         The service (SOFTDROP_SERVER). Default: http://127.0.0.1:3000
  --token JWT          For a service that asks for one (SOFTDROP_TOKEN).
  --keep-days N        How long the link lasts.
  --mail-to ADDRESS    Mails the link. May be repeated.
  --mail-subject TEXT  The subject of that mail.
  --password TEXT      Needed to download (SOFTDROP_PASSWORD).
  --max-downloads N    Ends the link after this many downloads.
  --private            Only you can download.
  --inside-only        Only the service's own network can download.
  --simple             The link gives the file itself, not a zip with notes.
  --field NAME=VALUE   Adds a form field to the transfer. May be repeated.
  --json               Prints the whole transfer as JSON.
  -q, --quiet          Shows no progress and no notices.
`;

const FLAGS = {
  server: { type: 'string' },
  token: { type: 'string' },
  'keep-days': { type: 'string' },
  'mail-to': { type: 'string', multiple: true },
  'mail-subject': { type: 'string' },
  password: { type: 'string' },
  'max-downloads': { type: 'string' },
  private: { type: 'boolean' },
  'inside-only': { type: 'boolean' },
  simple: { type: 'boolean' },
  field: { type: 'string', multiple: true },
  json: { type: 'boolean' },
  quiet: { type: 'boolean', short: 'q' },
  help: { type: 'boolean', short: 'h' },
} as const;

const GIVE_UP_MS = 10 * 60_000;
const NOTES: Partial<Record<Batch['state'], string>> = {
  waiting: 'waiting for the server',
  submitting: 'making the link',
};

function positive(flag: string, text: string | undefined, whole: boolean): number | undefined {
  if (text === undefined) return undefined;
  const amount = whole ? readCount(text) : readDays(text);
  if (amount) return amount;
  throw new UsageError(`--${flag} takes a ${whole ? 'whole ' : ''}number above 0, not "${text}".`);
}

function parseField(text: string): Field {
  const at = text.indexOf('=');
  if (at < 1) throw new UsageError(`--field takes NAME=VALUE, not "${text}".`);
  return [text.slice(0, at), text.slice(at + 1)];
}

/** The server would refuse these only after the whole upload. */
function checkOptions({ keepDays = 0, mailTo }: TransferOptions, limits: Limits): void {
  if (keepDays > limits.maxKeepDays) throw new Error(`This server keeps files for ${limits.maxKeepDays} days at most.`);
  if (mailTo && !limits.mail) throw new Error('This server sends no mail, so --mail-to cannot take effect.');
}

function explainFirstContact(error: unknown, server: URL): never {
  const [code, address] = [error instanceof UploadError && error.code, '--server or SOFTDROP_SERVER'];
  if (code === 'unreachable') throw new Error(explainConnection(messageOf(error), address, 'http'));
  if (code === 'not_found' || code === 'unexpected_answer') {
    throw new Error(
      `No Softdrop answers at ${server.href}. Give its home page in ${address}, with https:// if it has that.`,
    );
  }
  throw error;
}

/** Stops at the first file that fails, since no link can follow. */
function submitWithProgress(batch: Batch, submission: Submission, bar: ProgressBar): Promise<Transfer> {
  let giveUp: NodeJS.Timeout | undefined;
  let unsubscribe: (() => void) | undefined;
  return new Promise<Transfer>((resolve, reject) => {
    unsubscribe = batch.subscribe((changed) => {
      for (const { error } of changed) if (error) reject(error);
      const { sent, total, bytesPerSecond } = batch.progress;
      const note = NOTES[batch.state] ?? (sent === total ? 'verifying' : undefined);
      bar.show({ done: sent, total, bytesPerSecond, note });
      if (batch.state === 'waiting') {
        giveUp ??= setTimeout(
          reject,
          GIVE_UP_MS,
          new Error('The server stays out of reach. Run this again to resume.'),
        );
      } else {
        clearTimeout(giveUp);
        giveUp = undefined;
      }
    });
    batch.submit(submission).then(resolve, reject);
  }).finally(() => {
    unsubscribe?.();
    clearTimeout(giveUp);
    batch.pause();
  });
}

async function sendFiles(args: string[], env: NodeJS.ProcessEnv): Promise<void> {
  const { values, positionals } = parseCommandLine({ args, options: FLAGS, allowPositionals: true });
  if (values.help) return void process.stdout.write(HELP);
  if (positionals.length === 0) throw new UsageError('Name the files or folders to send.');
  if (values.password === '') throw new UsageError('--password is empty.');
  const server = parseAddress(values.server ?? (env.SOFTDROP_SERVER || 'http://127.0.0.1:3000'));
  const fields = values.field?.map(parseField);
  const options = {
    keepDays: positive('keep-days', values['keep-days'], false),
    mailTo: values['mail-to']?.join(', '),
    mailSubject: values['mail-subject'],
    password: values.password ?? (env.SOFTDROP_PASSWORD || undefined),
    maxDownloads: positive('max-downloads', values['max-downloads'], true),
    private: values.private,
    insideOnly: values['inside-only'],
    simple: values.simple,
  };

  const bar = new ProgressBar(values.quiet ?? false);
  const files = await findFiles(positionals, (text) => bar.notice(text));
  if (files.length === 0) throw new Error(`There is no file in ${positionals.join(', ')}.`);
  const owner = await ownerSecret(server, env).catch((error: unknown) => {
    bar.notice(`This upload cannot be resumed if it is stopped: ${messageOf(error)}`);
    return undefined;
  });
  const token = values.token ?? env.SOFTDROP_TOKEN;
  const client = createClient({ server, owner, token });
  checkOptions(options, await client.limits().catch((error: unknown) => explainFirstContact(error, server)));

  const batch = client.batch();
  for (const { blob, path } of files) batch.add(blob, path);
  const transfer = await bar
    .during(() => submitWithProgress(batch, { fields, options }, bar))
    .catch((error: unknown) => {
      const lacksToken = !token && error instanceof UploadError && error.code === 'invalid_token';
      throw lacksToken ? new Error('This service needs a token: give --token or SOFTDROP_TOKEN.') : error;
    });
  if (transfer.mail?.problem) bar.notice(transfer.mail.problem);
  process.stdout.write(`${values.json ? JSON.stringify(transfer, undefined, 2) : transfer.url}\n`);
  if (process.stderr.isTTY && !values.json) {
    bar.notice(`It lasts until ${new Date(transfer.expiresAt).toLocaleString()}. To delete it: ${transfer.deleteUrl}`);
  }
}

export function send(args: string[]): Promise<void> {
  return reportProblems('send', () => sendFiles(args, process.env));
}
