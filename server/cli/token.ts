import { SignJWT } from 'jose/jwt/sign';
import { cacheSeconds, isOwnerName, MAX_OWNER_LENGTH } from '../auth/grants.js';
import { isSignedInOwner } from '../limits/sender.js';
import * as kinds from '../settings/kinds.js';
import { resolveSettings } from '../settings/resolve.js';
import { messageOf } from '../support/system-errors.js';
import { daysAfter, SECOND } from '../support/time.js';
import { parseCommandLine, reportProblems, UsageError } from './terminal/problems.js';

const USUAL_DAYS = 1;

/** The claims that take a value, by their flags. */
const LIMITS = {
  'max-file-size': ['maxFileSize', kinds.sizeLimit, 'Largest file.'],
  'max-transfer-size': ['maxTransferSize', kinds.sizeLimit, 'Largest total behind one link.'],
  'max-files': ['maxFiles', kinds.integer(1), 'Most files behind one link.'],
  'allowed-types': ['allowedTypes', kinds.fileTypes, 'Extensions and media types, such as .pdf,image/*.'],
  'max-keep-days': ['maxKeepDays', kinds.days, 'Most days that a link may last.'],
  'owner-quota': ['ownerQuota', kinds.sizeLimit, 'Space for this owner.'],
  'cache-seconds': ['cacheSeconds', cacheSeconds, 'How long browsers and proxies may keep the files.'],
} as const;

const FLAG_HELP = [
  ['--days DAYS', `How long the token lasts. Default: ${USUAL_DAYS}.`],
  ['--jwt-secret SECRET', "The service's secret (SOFTDROP_JWT_SECRET)."],
  ['--jwt-audience NAME', "The service's audience, if it has one (SOFTDROP_JWT_AUDIENCE)."],
  ...Object.entries(LIMITS).map(([flag, [, { hint }, about]]) => [`--${flag} ${hint.toUpperCase()}`, about]),
  ['--permanent-links', 'Links never expire, unless the sender chooses a number of days.'],
];

const HELP = `Usage: softdrop token [options] OWNER

Prints a token with which OWNER may upload. Its limits can only narrow those of the service.

${FLAG_HELP.map(([flag = '', about]) => `  ${flag.padEnd(28)}${about}`).join('\n')}
`;

const TEXT = { type: 'string' } as const;
const FLAGS = {
  ...(Object.fromEntries(Object.keys(LIMITS).map((flag) => [flag, TEXT])) as Record<keyof typeof LIMITS, typeof TEXT>),
  days: TEXT,
  'permanent-links': { type: 'boolean' },
  'jwt-secret': TEXT,
  'jwt-audience': TEXT,
  help: { type: 'boolean', short: 'h' },
} as const;

function parseFlag<T>(flag: string, kind: kinds.Kind<T>, text: string): T {
  try {
    return kind.parse(text.trim());
  } catch (error) {
    throw new UsageError(`--${flag}: ${messageOf(error)}.`);
  }
}

function ownerIn([owner, ...more]: string[]): string {
  if (owner === undefined || more.length > 0) throw new UsageError('Name one owner, such as backup-job.');
  if (!isOwnerName(owner)) throw new UsageError(`The owner must be 1 to ${MAX_OWNER_LENGTH} printable characters.`);
  if (isSignedInOwner(owner)) throw new UsageError('A token cannot stand for someone who signs in. Use an API key.');
  return owner;
}

async function printToken(args: string[], env: NodeJS.ProcessEnv): Promise<void> {
  const { values, positionals } = parseCommandLine({ args, options: FLAGS, allowPositionals: true });
  if (values.help) return void process.stdout.write(HELP);
  const sub = ownerIn(positionals);
  const given = values['jwt-secret'] ?? env.SOFTDROP_JWT_SECRET;
  if (!given) throw new UsageError("Give the service's secret in SOFTDROP_JWT_SECRET or --jwt-secret.");
  // Read as `serve` reads them, so that both see the same text.
  const { jwtSecret = '', jwtAudience: aud } = resolveSettings({
    jwtSecret: given,
    jwtAudience: values['jwt-audience'] ?? env.SOFTDROP_JWT_AUDIENCE,
  });
  const limits = Object.entries(LIMITS).flatMap(([flag, [claim, kind]]): [string, unknown][] => {
    const text = values[flag as keyof typeof LIMITS];
    return text === undefined ? [] : [[claim, parseFlag<unknown>(flag, kind, text)]];
  });
  const days = values.days === undefined ? USUAL_DAYS : parseFlag('days', kinds.days, values.days);
  const permanentLinks = values['permanent-links'];
  if (permanentLinks && values['max-keep-days'])
    throw new UsageError('Give --permanent-links or --max-keep-days, not both.');
  const jwt = new SignJWT({ sub, aud, permanentLinks, ...Object.fromEntries(limits) })
    .setProtectedHeader({ alg: 'HS256' })
    .setIssuedAt()
    .setExpirationTime(Math.ceil(daysAfter(Date.now(), days) / SECOND));
  process.stdout.write(`${await jwt.sign(Buffer.from(jwtSecret))}\n`);
}

export function token(args: string[]): Promise<void> {
  return reportProblems('token', () => printToken(args, process.env));
}
