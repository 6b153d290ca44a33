import { UploadError, type Batch, type EarlyLink, type Submission } from '../../client/engine/index.js';
import { API_KEY_PREFIX } from '../../shared/api-keys.js';
import { keyInRequest } from '../../shared/encrypted.js';
import { formatSize } from '../../shared/sizes.js';
import type { Field, Limits, Transfer, TransferOptions } from '../../shared/wire.js';
import { explainConnection } from '../support/connection-advice.js';
import { proxyAdvice } from '../support/outgoing.js';
import { messageOf } from '../support/system-errors.js';
import { adviceWithoutToken, ownerHeaders } from './terminal/call-api.js';
import { createClient } from './terminal/client.js';
import { endEarlyLink, keyOfCommand, withEarlyLink } from './terminal/early-link.js';
import { findFiles } from './terminal/find-files.js';
import { asGuest, describeReceipt, serverOfRequest } from './terminal/guest.js';
import { journalFolder } from './terminal/journal-folder.js';
import { OPTION_FLAGS, OPTION_HELP, optionsOfFlags } from './terminal/option-flags.js';
import { ownerSecret } from './terminal/owner-secret.js';
import { chooseServer, cleanRequest, parseToken } from './terminal/pasted.js';
import { parseCommandLine, reportProblems, UsageError } from './terminal/problems.js';
import { ProgressBar } from './terminal/progress-bar.js';
import { readStandardInput, STANDARD_INPUT } from './terminal/standard-input.js';

const FLAG_HELP: [flag: string, about: string][] = [
  ['--server URL', 'The service (SOFTDROP_SERVER). Default: http://127.0.0.1:3000'],
  ['--token TOKEN', 'An API key or a JWT, for a service that asks for one (SOFTDROP_TOKEN).'],
  ['--request URL', 'Answers this file request, and prints a receipt. --password is then its password.'],
  ['--encrypt', 'Encrypts from end to end. The key is the part of the link after its #.'],
  ['--encrypt-to KEY', "The same, to someone's age public key. The link then has no key."],
  ['--early-link', 'Prints the link first. It gives the files once they have all arrived.'],
  ['--new-link', 'With --early-link: first ends the link that an unfinished run has printed.'],
  ...OPTION_HELP,
  ['--field NAME=VALUE', 'Adds a form field to the transfer. May be repeated.'],
  ['--name NAME', 'The name of the file that is read from standard input. Default: stdin'],
  ['--json', 'Prints the whole transfer as JSON.'],
  ['-q, --quiet', 'Shows no progress and no notices.'],
];

const HELP = `Usage: softdrop send [options] PATH...

Sends files and folders, and prints their link. Run it again to resume. The PATH - is standard input.

${FLAG_HELP.map(([flag, about]) => `  ${flag.padEnd(24)}${about}`).join('\n')}
`;

const FLAGS = {
  ...OPTION_FLAGS,
  server: { type: 'string' },
  token: { type: 'string' },
  request: { type: 'string' },
  encrypt: { type: 'boolean' },
  'encrypt-to': { type: 'string' },
  'early-link': { type: 'boolean' },
  'new-link': { type: 'boolean' },
  field: { type: 'string', multiple: true },
  name: { type: 'string' },
  json: { type: 'boolean' },
  quiet: { type: 'boolean', short: 'q' },
  help: { type: 'boolean', short: 'h' },
} as const;

const AFTER_NEW_LINK =
  'Any unfinished link for the same files and options has ended, but not a finished one. To resume, leave --new-link out.';
const GIVE_UP_MS = 10 * 60_000;
const SCAN_NOTES: Partial<Record<UploadError['code'], string>> = {
  scan_pending: 'scanning for viruses',
  scanner_unavailable: 'waiting for the virus scanner',
};
const NOTES: Partial<Record<Batch['state'], string>> = {
  waiting: 'waiting for the server',
  submitting: 'making the link',
};

function parseField(text: string): Field {
  const at = text.indexOf('=');
  if (at < 1) throw new UsageError(`--field takes NAME=VALUE, not "${text}".`);
  return [text.slice(0, at), text.slice(at + 1)];
}

/** The server would refuse these only after the whole upload. */
function checkAgainstLimits(
  { keepDays = 0, mailTo, notifySender, senderEmail, password, private: isPrivate }: TransferOptions,
  limits: Limits,
  token: string | undefined,
): void {
  if (limits.requirePassword && password === undefined && !isPrivate)
    throw new Error('Every link on this server needs a password: give --password or SOFTDROP_PASSWORD.');
  if (keepDays > limits.maxKeepDays) throw new Error(`This server keeps files for ${limits.maxKeepDays} days at most.`);
  if (mailTo && !limits.mail) throw new Error('This server sends no mail, so --mail-to cannot take effect.');
  if (notifySender && !limits.mail)
    throw new Error('This server sends no mail, so --notify-sender cannot take effect.');
  // An API key brings its owner's address.
  if (notifySender && !senderEmail && !token?.startsWith(API_KEY_PREFIX))
    throw new UsageError('--notify-sender needs --sender-email.');
}

function explainFirstContact(error: unknown, server: URL): never {
  const [code, address] = [error instanceof UploadError && error.code, '--server or SOFTDROP_SERVER'];
  const advice = proxyAdvice(server);
  if (advice && (code === 'unreachable' || code === 'unexpected_answer')) throw new Error(messageOf(error) + advice);
  if (code === 'unreachable') throw new Error(explainConnection(messageOf(error), address, 'http'));
  if (code === 'password_required')
    throw new Error('This request has a password: give --password or SOFTDROP_PASSWORD.');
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
  let scanNote: string | undefined;
  let unsubscribe: (() => void) | undefined;
  return new Promise<Transfer>((resolve, reject) => {
    unsubscribe = batch.subscribe((changed) => {
      for (const { error } of changed) if (error) reject(error);
      const { sent, total, bytesPerSecond } = batch.progress;
      const { waitReason } = batch;
      const newScanNote = waitReason && SCAN_NOTES[waitReason.code];
      // A script's log has no bar, and the wait may be long.
      if (newScanNote && newScanNote !== scanNote) bar.notice(waitReason.message);
      scanNote = newScanNote;
      const note = scanNote ?? NOTES[batch.state] ?? (sent === total ? 'verifying' : undefined);
      bar.show({ done: sent, total, bytesPerSecond, note });
      if (batch.state === 'waiting' && waitReason?.code !== 'scan_pending') {
        const absent = scanNote ? 'virus scanner' : 'server';
        giveUp ??= setTimeout(
          reject,
          GIVE_UP_MS,
          new Error(`The ${absent} stays out of reach. Run this again to resume.`),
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
  const paths = positionals.filter((path) => path !== STANDARD_INPUT);
  const isPiped = paths.length < positionals.length;
  if (values.name !== undefined && !isPiped) throw new UsageError('--name names standard input, so give - as a path.');
  const requestLink = values.request === undefined ? undefined : cleanRequest(values.request);
  if (values['new-link'] && !values['early-link']) throw new UsageError('--new-link needs --early-link.');
  if (requestLink && values['early-link'])
    throw new UsageError('The answer to a request gets no link, so --early-link cannot take effect.');
  const linked = requestLink === undefined ? undefined : serverOfRequest(requestLink);
  const server = chooseServer(values.server ?? linked?.href, env);
  const fields = values.field?.map(parseField);
  const given = optionsOfFlags(values, env);
  const { request, options } = requestLink ? await asGuest(server, requestLink, given) : { options: given };

  const bar = new ProgressBar(values.quiet ?? false);
  const { files, emptyFolders } = await findFiles(paths, (text) => bar.notice(text));
  if (files.length === 0 && !isPiped) throw new Error(`There is no file in ${positionals.join(', ')}.`);
  const owner = await ownerSecret(server, env).catch((error: unknown) => {
    bar.notice(`This upload cannot be resumed if it is stopped: ${messageOf(error)}`);
    return undefined;
  });
  // A request's link may lead to any server, which must not get the token for the user's own.
  const token = request ? undefined : parseToken(values.token ?? env.SOFTDROP_TOKEN);
  const client = createClient({ server, owner, token, request });
  const limits = await client.limits().catch((error: unknown) => explainFirstContact(error, server));
  checkAgainstLimits(options, limits, token);

  const to = values['encrypt-to'] ?? keyInRequest(requestLink);
  if (limits.keyDigest && to === undefined) {
    throw new Error(
      'This request takes only encrypted files. Give its whole link in quotes, with the key after its #.',
    );
  }
  const encrypts = values.encrypt || to !== undefined;
  const batch = encrypts ? await client.encryptedBatch({ to, journals: journalFolder(env) }) : client.batch();
  for (const { blob, path, executable } of files) batch.add(blob, path, { executable });
  for (const path of emptyFolders) batch.addFolder(path);

  async function submit(): Promise<Transfer> {
    // Last, since a pipe can be read only once: whatever can be refused has been by now.
    if (isPiped) batch.add(await readStandardInput(limits.maxFileSize), values.name || 'stdin');
    return bar.during(() => submitWithProgress(batch, { fields, options }, bar));
  }

  const linkOf = ({ url, pageUrl }: EarlyLink): string => (encrypts ? pageUrl : url);
  let printed: string | undefined;
  function show(link: EarlyLink | undefined): void {
    if (!link) return bar.notice('The server gives the link only when the upload has ended.');
    printed = linkOf(link);
    bar.clear();
    process.stdout.write(`${values.json ? JSON.stringify(link) : printed}\n`);
    bar.notice('You can share the link now. Keep this running until the upload ends.');
    if (!isPiped)
      bar.notice(values['new-link'] ? AFTER_NEW_LINK : 'If the wrong person gets it, press Ctrl-C and add --new-link.');
  }

  async function submitWithEarlyLink(): Promise<Transfer> {
    const key = isPiped || !owner ? undefined : keyOfCommand({ files, emptyFolders }, options, [fields, encrypts, to]);
    if (key && owner && values['new-link'] && limits.features?.includes('earlyLinks'))
      await endEarlyLink(server, key, ownerHeaders(owner, token));
    return withEarlyLink({ client, batch, key, simple: options.simple, show }, submit);
  }

  const transfer = await (values['early-link'] ? submitWithEarlyLink() : submit()).catch((error: unknown) => {
    const advice = !token && error instanceof UploadError && adviceWithoutToken(error.code);
    throw advice ? new Error(advice) : error;
  });
  if (request)
    return void process.stdout.write(
      `${values.json ? JSON.stringify(transfer, undefined, 2) : describeReceipt(transfer)}\n`,
    );
  const { reused, total } = batch.progress;
  if (reused > 0) bar.notice(`${formatSize(reused)} of ${formatSize(total)} were unchanged, and not sent again.`);
  if (transfer.mail?.problem) bar.notice(transfer.mail.problem);
  const link = linkOf(transfer);
  if (printed && printed !== link) bar.notice('The first link did not get these files. Share this one instead.');
  if (values.json || link !== printed)
    process.stdout.write(`${values.json ? JSON.stringify(transfer, undefined, 2) : link}\n`);
  if (process.stderr.isTTY && !values.json) {
    const life = transfer.permanent ? 'never expires' : `lasts until ${new Date(transfer.expiresAt).toLocaleString()}`;
    bar.notice(`It ${life}. To delete it: ${transfer.deleteUrl}`);
  }
}

export function send(args: string[]): Promise<void> {
  return reportProblems('send', () => sendFiles(args, process.env));
}
