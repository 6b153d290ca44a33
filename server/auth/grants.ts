// Turns what a token or the host application grants into a sender's limits.
import { Refusal } from '../../shared/errors.js';
import type { Grant } from '../hooks.js';
import type { SenderLimits } from '../limits/sender.js';
import type { Settings } from '../settings/declarations.js';
import * as kinds from '../settings/kinds.js';
import type { Log } from '../support/log.js';
import { messageOf } from '../support/system-errors.js';

export const MAX_OWNER_LENGTH = 256;
/** The clocks of the host application and of the service may differ by this much. */
const CLOCK_TOLERANCE_SECONDS = 5;

/** Up to a year. */
export const cacheSeconds = kinds.integer(0, 365 * 24 * 3600);

/** A grant whose values are not checked yet. */
export type Claims = { [Name in keyof Grant]?: unknown };

function read<T>(claims: Claims, name: keyof Grant, kind: kinds.Kind<T>): T | undefined {
  const value = claims[name];
  if (value === undefined || value === null) return undefined;
  try {
    const isPlain = typeof value === 'string' || typeof value === 'number' || Array.isArray(value);
    return kind.parse(isPlain ? value.toString().trim() : JSON.stringify(value));
  } catch (error) {
    throw new Refusal('invalid_token', `The grant's "${name}" is wrong: ${messageOf(error)}.`);
  }
}

export function isOwnerName(name: string): boolean {
  return name.length > 0 && name.length <= MAX_OWNER_LENGTH && !/[\p{Cc}\p{Cs}]/u.test(name);
}

/** Many applications number their users, so a number is taken too. */
export function grantedOwner({ owner }: Claims): string | undefined {
  if (owner === undefined) return undefined;
  const name = typeof owner === 'string' || Number.isSafeInteger(owner) ? `${owner as string | number}` : '';
  if (isOwnerName(name)) return name;
  throw new Refusal(
    'invalid_token',
    `The owner ("sub" in a token) must be 1 to ${MAX_OWNER_LENGTH} printable characters.`,
  );
}

function grantsPermanence(claims: Claims): boolean {
  if (!read(claims, 'permanentLinks', kinds.onOff)) return false;
  if (read(claims, 'maxKeepDays', kinds.days) === undefined) return true;
  throw new Refusal('invalid_token', 'A grant cannot have both "permanentLinks" and "maxKeepDays".');
}

export function grantedLimits(settings: Settings, claims: Claims): SenderLimits {
  const narrow = (own: number, name: keyof Grant, kind: kinds.Kind<number>): number =>
    Math.min(own, read(claims, name, kind) ?? own);
  const maxKeepDays = narrow(settings.maxKeepDays, 'maxKeepDays', kinds.days);
  const quota = narrow(settings.ownerQuota ?? Infinity, 'ownerQuota', kinds.size);
  return {
    maxFileSize: narrow(settings.maxFileSize, 'maxFileSize', kinds.size),
    maxTransferSize: narrow(settings.maxTransferSize, 'maxTransferSize', kinds.size),
    maxFiles: narrow(settings.maxFiles, 'maxFiles', kinds.integer(1)),
    typeLists: [settings.allowedTypes, read(claims, 'allowedTypes', kinds.fileTypes) ?? []].filter(
      (list) => list.length > 0,
    ),
    keepDays: Math.min(settings.keepDays, maxKeepDays),
    maxKeepDays,
    permanentLinks: grantsPermanence(claims),
    cacheSeconds: read(claims, 'cacheSeconds', cacheSeconds),
    ownerQuota: quota === Infinity ? undefined : quota,
  };
}

/** Without an audience, a token that another application signed with the same secret is taken for one of ours. */
export function warnIfAnyAudience({ jwtSecret, jwtAudience }: Settings, log: Log): void {
  if (jwtSecret === undefined || jwtAudience !== undefined) return;
  log.warn(
    {},
    'Every token signed with SOFTDROP_JWT_SECRET may upload. Set SOFTDROP_JWT_AUDIENCE, and put it in "aud"',
  );
}

export async function verifyToken(token: string, secret: string, audience: string | undefined): Promise<Claims> {
  const { jwtVerify } = await import('jose/jwt/verify');
  const options = {
    algorithms: ['HS256', 'HS384', 'HS512'],
    audience,
    requiredClaims: ['sub'],
    clockTolerance: CLOCK_TOLERANCE_SECONDS,
  };
  const { payload } = await jwtVerify(token, Buffer.from(secret), options).catch((error: unknown) => {
    throw new Refusal('invalid_token', `The token was not accepted: ${messageOf(error)}.`);
  });
  return { ...payload, owner: payload.sub };
}
