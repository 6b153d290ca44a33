import { readDays } from '../../shared/days.js';
import { parseSize, readCount } from '../../shared/numbers.js';
import type { FileRequest, NewFileRequest } from '../../shared/wire-requests.js';
import { daysAfter, isoTime } from '../support/time.js';
import { callApi, ownerHeaders } from './terminal/call-api.js';
import { listRequests } from './terminal/list-requests.js';
import { ownerSecret } from './terminal/owner-secret.js';
import { chooseServer, parseToken, readVariable } from './terminal/pasted.js';
import { parseCommandLine, reportProblems, UsageError } from './terminal/problems.js';
import { chooseRequestKey } from './terminal/request-keys.js';

const MAX_DAYS = 36_500;

/** How a flag's text is read, by what stands for it in the help. Undefined is a mistake. */
const READERS = {
  TEXT: { wanted: 'a text', read: (text: string) => text || undefined },
  N: { wanted: 'a whole number above 0', read: (text: string) => readCount(text) || undefined },
  SIZE: { wanted: 'a size such as 500MB', read: (text: string) => parseSize(text) || undefined },
  DAYS: { wanted: 'a number of days above 0', read: readDays },
  LIST: { wanted: 'a list such as .pdf,image/*', read: (text: string) => (text.trim() ? text.split(',') : undefined) },
};

const TERMS = [
  ['note', 'note', 'TEXT', 'Shown to guests below the title.'],
  ['password', 'password', 'TEXT', 'Guests need it (SOFTDROP_PASSWORD).'],
  ['open-days', 'expiresAt', 'DAYS', 'How long it takes files. Default: until it is closed.'],
  ['max-uses', 'maxUses', 'N', 'How many answers it takes.'],
  ['max-files', 'maxFiles', 'N', 'Most files in one answer.'],
  ['max-file-size', 'maxFileSize', 'SIZE', 'Largest file.'],
  ['max-transfer-size', 'maxTransferSize', 'SIZE', 'Largest answer.'],
  ['max-total-size', 'maxTotalSize', 'SIZE', 'Space for all answers together.'],
  ['allowed-types', 'allowedTypes', 'LIST', 'Extensions and media types, such as .pdf,image/*.'],
  ['keep-days', 'keepDays', 'DAYS', 'How long each answer is kept.'],
  ['notify-email', 'notifyEmail', 'TEXT', 'The address that gets a mail for each answer.'],
  ['language', 'language', 'TEXT', 'The language of the mails, such as de or ar.'],
] as const satisfies [flag: string, name: keyof NewFileRequest, kind: keyof typeof READERS, about: string][];

const FLAG_HELP: [flag: string, about: string][] = [
  ['--server URL', 'The service (SOFTDROP_SERVER). Default: http://127.0.0.1:3000'],
  ['--token TOKEN', 'An API key or a JWT, for a service that asks for one (SOFTDROP_TOKEN).'],
  ...TERMS.map(([flag, , kind, about]): [string, string] => [`--${flag} ${kind}`, about]),
  ['--encrypt', 'Guests encrypt from end to end, to a key that is kept on this machine.'],
  ['--encrypt-to KEY', 'The same, to your own age public key.'],
  ['--mail-to ADDRESS', 'Mails the link. May be repeated.'],
  ['--list', 'Lists your requests, and what has arrived with its link for softdrop get.'],
  ['--json', 'Prints JSON.'],
];

const HELP = `Usage: softdrop request [options] TITLE
       softdrop request --list

Makes a link through which anyone can send you files, and prints it.

${FLAG_HELP.map(([flag, about]) => `  ${flag.padEnd(26)}${about}`).join('\n')}
`;

const FLAGS = {
  ...Object.fromEntries(TERMS.map(([flag]) => [flag, { type: 'string' } as const])),
  server: { type: 'string' },
  token: { type: 'string' },
  encrypt: { type: 'boolean' },
  'encrypt-to': { type: 'string' },
  'mail-to': { type: 'string', multiple: true },
  list: { type: 'boolean' },
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const;

function termsOf(given: Record<string, unknown>): Record<string, unknown> {
  const terms: Record<string, unknown> = {};
  for (const [flag, name, kind] of TERMS) {
    const text = given[flag];
    if (typeof text !== 'string') continue;
    terms[name] = READERS[kind].read(text);
    if (terms[name] === undefined) throw new UsageError(`--${flag} takes ${READERS[kind].wanted}, not "${text}".`);
  }
  if (typeof terms.expiresAt !== 'number') return terms;
  if (terms.expiresAt > MAX_DAYS) throw new UsageError(`--open-days may be at most ${MAX_DAYS}.`);
  return { ...terms, expiresAt: isoTime(daysAfter(Date.now(), terms.expiresAt)) };
}

async function makeRequest(args: string[], env: NodeJS.ProcessEnv): Promise<void> {
  const { values, positionals } = parseCommandLine({ args, options: FLAGS, allowPositionals: true });
  if (values.help) return void process.stdout.write(HELP);
  if (values.list && positionals.length > 0) throw new UsageError('--list takes no title.');
  if (!values.list && positionals.length === 0) throw new UsageError('Give the request a title.');
  const server = chooseServer(values.server, env);
  const terms = termsOf({ password: readVariable(env, 'SOFTDROP_PASSWORD'), ...values });
  const token = parseToken(values.token ?? env.SOFTDROP_TOKEN);
  const headers = ownerHeaders(await ownerSecret(server, env), token);
  if (values.list) return listRequests((route) => callApi(server, route, undefined, headers), env, values.json);

  const { 'mail-to': mailTo, 'encrypt-to': to } = values;
  const encrypts = values.encrypt || to !== undefined;
  if (encrypts && mailTo)
    throw new UsageError('The service cannot mail an encrypted request. Pass the link on yourself.');
  const key = encrypts ? await chooseRequestKey(to, env) : undefined;
  const wanted = { title: positionals.join(' '), ...terms, keyDigest: key?.digest };
  let made = await callApi<FileRequest>(server, 'requests', wanted, headers);
  if (key) made.url += `#${key.recipient}`;
  if (key?.identity) process.stderr.write(`Only the key in ${key.path} opens the answers. Keep a copy of it.\n`);
  if (mailTo) {
    const path = `requests/${made.id}`;
    made = await callApi<FileRequest>(server, `${path}/mails`, { mailTo }, headers).catch(async (error: unknown) => {
      // Nobody has its link, and the command will be run again.
      await callApi(server, `${path}/delete`, {}, headers).catch(() => undefined);
      throw error;
    });
  }
  process.stdout.write(`${values.json ? JSON.stringify(made, undefined, 2) : made.url}\n`);
}

export function request(args: string[]): Promise<void> {
  return reportProblems('request', () => makeRequest(args, process.env));
}
