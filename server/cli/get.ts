import { access, constants, lstat, mkdir, stat } from 'node:fs/promises';
import { basename, dirname, resolve, sep } from 'node:path';
import { CONNECTIONS } from '../../client/engine/receiving/download.js';
import type { Description } from '../../client/engine/receiving/request.js';
import type { Problem } from '../../shared/errors.js';
import { messageOf } from '../support/system-errors.js';
import { LINK_PATHS } from '../transfers/view.js';
import { askPassword } from './terminal/ask-password.js';
import { checkMd5, checkZip } from './terminal/check-download.js';
import { KeyMissing, TerminalDownload } from './terminal/download.js';
import { ownTicket } from './terminal/own-ticket.js';
import { ownerSecret } from './terminal/owner-secret.js';
import { PartialDownload, safeName } from './terminal/partial-download.js';
import { parseAddress, parseToken, readVariable } from './terminal/pasted.js';
import { parseCommandLine, reportProblems, systemReason, UsageError } from './terminal/problems.js';
import { ProgressBar } from './terminal/progress-bar.js';

interface Saved {
  path: string;
  size: number;
  checked: string;
}

const MAX_CONNECTIONS = 16;

const HELP = `Usage: softdrop get [options] URL

Downloads a link, checks what arrived, and prints where it is. Run it again to resume.
If the sender is still uploading, it waits.

  -o, --output PATH  A folder to save in, or a file that does not exist yet. Default: here.
  --simple           The file itself, not a zip with notes.
  --password TEXT    For a link that has one (SOFTDROP_PASSWORD). A terminal asks for it.
  --token TOKEN      For a private transfer that you sent with a token (SOFTDROP_TOKEN, for
                     links on SOFTDROP_SERVER only).
  --identity FILE    The age key for encrypted files whose link has none after its #.
  --connections N    The most ranges to fetch at once, from 1 to ${MAX_CONNECTIONS}. Default: ${CONNECTIONS}.
  --json             Prints the path, the size and the kind of check as JSON.
  -q, --quiet        Shows no progress and no notices.
`;

const FLAGS = {
  output: { type: 'string', short: 'o' },
  simple: { type: 'boolean' },
  password: { type: 'string' },
  token: { type: 'string' },
  identity: { type: 'string' },
  connections: { type: 'string' },
  json: { type: 'boolean' },
  quiet: { type: 'boolean', short: 'q' },
  help: { type: 'boolean', short: 'h' },
} as const;

/** A link's page has the same token as its download. */
const PAGE_PATH = new RegExp(`/${LINK_PATHS.page}/([\\w-]+)$`);
const EXPORT_PATH = /\/api\/v1\/exports\/[\w-]+$/;
const KEY_FRAGMENT = /^#AGE-/i;
const DRAW_MS = 100;
const SPEED_WINDOW_MS = 5000;

const loadDecrypting = (): Promise<typeof import('./terminal/decrypt-download.js')> =>
  import('./terminal/decrypt-download.js');

/** Settles this first, so that a bad target spends no download. */
async function chooseTarget(output: string): Promise<{ folder: string; name?: string }> {
  const isFolder = output.endsWith('/') || output.endsWith(sep) || (await stat(output).catch(() => {}))?.isDirectory();
  if (!isFolder && (await lstat(output).catch(() => {})))
    throw new Error(`${output} exists already. Move it away, or choose another name.`);
  const folder = isFolder ? output : dirname(output);
  try {
    await mkdir(folder, { recursive: true });
    await access(folder, constants.W_OK);
  } catch (cause) {
    const reason = systemReason(cause) ?? messageOf(cause);
    throw new Error(`Cannot save in ${resolve(folder)}: ${reason}. Choose another folder with -o.`, { cause });
  }
  return { folder, name: isFolder ? undefined : basename(output) };
}

function parseConnections(text = String(CONNECTIONS)): number {
  const count = Number(text);
  if (Number.isInteger(count) && count >= 1 && count <= MAX_CONNECTIONS) return count;
  throw new UsageError(`--connections takes a whole number from 1 to ${MAX_CONNECTIONS}, not "${text}".`);
}

/** A link may lead anywhere, and the token in the environment is meant for one server. */
function tokenFor(link: URL, { SOFTDROP_SERVER, SOFTDROP_TOKEN }: NodeJS.ProcessEnv): string | undefined {
  return SOFTDROP_SERVER && parseAddress(SOFTDROP_SERVER).origin === link.origin ? SOFTDROP_TOKEN : undefined;
}

function createMeter(bar: ProgressBar): (done: number, total: number, note?: string) => void {
  let samples: { time: number; done: number }[] = [];
  let lastNote: string | undefined;
  return (done, total, note) => {
    const time = performance.now();
    if (note === lastNote && time - (samples.at(-1)?.time ?? -Infinity) < DRAW_MS) return;
    lastNote = note;
    samples = [
      ...samples.filter((sample) => time - sample.time < SPEED_WINDOW_MS && sample.done <= done),
      { time, done },
    ];
    const [first = { time, done }] = samples;
    bar.show({ done, total, note, bytesPerSecond: ((done - first.done) * 1000) / (time - first.time) || 0 });
  };
}

/** A script's log gets a line only when the sender comes or goes. */
function createArrivalReport(bar: ProgressBar): (problem: Problem) => void {
  let lastSender: Problem['sender'];
  return ({ detail, sender, percent }) => {
    if (sender !== lastSender) bar.notice(`${detail} Waiting.`);
    lastSender = sender;
    bar.showText(`${Number(percent)}% uploaded by the sender`);
  };
}

async function check(
  partial: PartialDownload,
  { md5, isZip }: Description,
  onBytes: (count: number) => void,
): Promise<string> {
  if (!md5 && !isZip) throw new Error('The server gave no checksum, so this is not a Softdrop download.');
  try {
    await (md5 ? checkMd5(partial.path, md5, onBytes) : checkZip(partial.path, onBytes));
    return md5 ? 'md5' : 'crc32';
  } catch (error) {
    await partial.dropBytes();
    throw new Error(`The download is damaged, and was not kept: ${messageOf(error)}. Run this again.`, {
      cause: error,
    });
  }
}

async function getLink(args: string[], env: NodeJS.ProcessEnv): Promise<void> {
  const { values, positionals } = parseCommandLine({ args, options: FLAGS, allowPositionals: true });
  if (values.help) return void process.stdout.write(HELP);
  const [address, ...others] = positionals;
  if (!address || others.length > 0) throw new UsageError('Give one link.');
  if (values.output === '-')
    throw new UsageError('A download is checked before it is handed over, so it needs a file.');
  const connections = parseConnections(values.connections);
  const link = parseAddress(address);
  if (EXPORT_PATH.test(link.pathname))
    throw new Error('This zip of several transfers cannot be resumed or checked. Save it with: curl -fOJ URL');
  const hasKey = values.identity !== undefined || KEY_FRAGMENT.test(link.hash);
  const identities = hasKey ? await (await loadDecrypting()).readIdentities(link.hash, values.identity) : [];
  link.hash = '';
  link.pathname = link.pathname.replace(PAGE_PATH, `/${LINK_PATHS.download}/$1`);
  if (values.simple) link.searchParams.set('simple', 'y');

  const { folder, name } = await chooseTarget(values.output || '.');
  const bar = new ProgressBar(values.quiet ?? false);
  const meter = createMeter(bar);
  let password = values.password ?? readVariable(env, 'SOFTDROP_PASSWORD');
  let asked = 0;

  async function download(
    from: URL,
    decrypts: boolean,
  ): Promise<{ partial: PartialDownload; description: Description }> {
    const partial = new PartialDownload(folder, from);
    await partial.load();
    const description = await new TerminalDownload({
      link: from,
      partial,
      connections,
      hasKey: decrypts,
      password,
      askPassword: async () =>
        (password = asked < 3 ? await askPassword(asked++ ? 'Wrong password. Try again: ' : 'Password: ') : undefined),
      askTicket: async (at) => ownTicket(at, await ownerSecret(at, env), parseToken(values.token ?? tokenFor(at, env))),
      onArriving: createArrivalReport(bar),
      onProgress: (done, total, waiting) => meter(done, total, waiting ? 'waiting for the server' : undefined),
    })
      .run()
      .catch(async (error: unknown) => {
        // It may have noted a ticket, and nothing will resume under this address.
        if (error instanceof KeyMissing) await partial.discard();
        throw error;
      });
    return { partial, description };
  }

  async function getEncrypted(): Promise<Saved> {
    const decrypting = await loadDecrypting();
    const onProgress = (done: number, total: number): void => meter(done, total, 'decrypting');
    const request = { link, identities, name, onProgress, download: (from: URL) => download(from, true) };
    const decrypted = await decrypting.getEncrypted(request, env);
    if (!values.json) for (const line of decrypting.linesOfNote(decrypted)) bar.notice(line);
    return decrypted;
  }

  async function getPlain(): Promise<Saved> {
    const { partial, description } = await download(link, false);
    const { size } = description;
    let read = 0;
    const checked = await check(partial, description, (count) =>
      meter(Math.min((read += count), size), size, 'checking'),
    );
    return { path: await partial.finish(name ?? safeName(description.name)), size, checked };
  }

  const result = await bar.during(async () => {
    if (hasKey) return getEncrypted();
    // The answer to an encrypted file request has no key in its link.
    return getPlain().catch((error: unknown) => {
      if (error instanceof KeyMissing) return getEncrypted();
      throw error;
    });
  });
  process.stdout.write(`${values.json ? JSON.stringify(result, undefined, 2) : result.path}\n`);
}

export function get(args: string[]): Promise<void> {
  return reportProblems('get', () => getLink(args, process.env));
}
