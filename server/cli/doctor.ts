import { readCount } from '../../shared/numbers.js';
import { checkBodyLimit, checkBuffering, checkMethods } from './doctor/bodies.js';
import { checkCors } from './doctor/cors.js';
import type { Finding } from './doctor/finding.js';
import { checkClientAddress, checkPublicUrl } from './doctor/forwarding.js';
import { Installation } from './doctor/installation.js';
import { checkSlowBody, SLOW_SECONDS } from './doctor/slow-body.js';
import { checkHttp2, checkHttp3, checkTls } from './doctor/transport.js';
import { parseAddress } from './terminal/pasted.js';
import { parseCommandLine, printable, reportProblems, UsageError } from './terminal/problems.js';

const HELP = `Usage: softdrop doctor [options] URL

Tries the installation at URL from outside, and says what will hurt uploads and how to mend it.
It sends about 45 MiB, needs no sign-in, and stores nothing.

  --origin SITE   A site that embeds the widget, such as https://www.example.org. May be repeated.
  --slow SECONDS  How long its last, slow request takes. Default: ${SLOW_SECONDS} behind a proxy. 0 leaves it out.
  --json          Prints the findings as JSON.

The exit code is 0 when all is well, 3 when there is something to mend, and 1 when URL cannot be tried.
`;

const FLAGS = {
  origin: { type: 'string', multiple: true },
  slow: { type: 'string' },
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const;

const EXIT_PROBLEMS = 3;
const MAX_SLOW_SECONDS = 3600;

async function* examine(installation: Installation, origins: string[], slowSeconds?: number): AsyncGenerator<Finding> {
  yield checkTls(installation);
  yield checkPublicUrl(installation);
  yield checkClientAddress(installation);
  yield await checkHttp2(installation);
  yield checkHttp3(installation);
  yield await checkMethods(installation);
  yield await checkBuffering(installation);
  yield await checkBodyLimit(installation);
  if (origins.length === 0) yield await checkCors(installation);
  for (const origin of origins) yield await checkCors(installation, origin);
  if (slowSeconds !== 0) yield await checkSlowBody(installation, slowSeconds);
}

function readSlowSeconds(text: string): number {
  const seconds = readCount(text) ?? Infinity;
  if (seconds <= MAX_SLOW_SECONDS) return seconds;
  throw new UsageError(`--slow takes a whole number of seconds, up to ${MAX_SLOW_SECONDS}.`);
}

function describe({ ok, text, fix }: Finding): string {
  const lines = ok ? [`ok       ${text}`] : [`PROBLEM  ${text}`, `         Fix: ${fix}`];
  return lines.map((line) => `${printable(line)}\n`).join('');
}

async function runDoctor(args: string[]): Promise<void> {
  const { values, positionals } = parseCommandLine({ args, options: FLAGS, allowPositionals: true });
  if (values.help) return void process.stdout.write(HELP);
  const [address, ...others] = positionals;
  if (!address || others.length > 0) throw new UsageError('Give one address, as your visitors use it.');
  const origins = (values.origin ?? []).map((site) => parseAddress(site).origin);
  const slowSeconds = values.slow === undefined ? undefined : readSlowSeconds(values.slow);

  const findings: Finding[] = [];
  for await (const finding of examine(await Installation.reach(parseAddress(address)), origins, slowSeconds)) {
    findings.push(finding);
    if (!values.json) process.stdout.write(describe(finding));
  }
  const problems = findings.filter(({ ok }) => !ok).length;
  const summary = problems === 0 ? 'All is well.' : `${problems} ${problems === 1 ? 'thing' : 'things'} to mend.`;
  process.stdout.write(values.json ? `${JSON.stringify({ findings }, undefined, 2)}\n` : `\n${summary}\n`);
  if (problems > 0) process.exitCode = EXIT_PROBLEMS;
}

export function doctor(args: string[]): Promise<void> {
  return reportProblems('doctor', () => runDoctor(args));
}
