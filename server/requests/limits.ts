// A guest's limits: the strictest of the service's, the owner's and the request's.
import type { RequestRow } from '../db/tables.js';
import type { SenderLimits } from '../limits/sender.js';
import type { Settings } from '../settings/declarations.js';
import { DAY } from '../support/time.js';

const AMOUNTS = ['maxFileSize', 'maxTransferSize', 'maxFiles', 'maxKeepDays', 'ownerQuota'] as const;
/** Some uploads are abandoned, so unfinished ones may take this many times the space of the remaining answers. */
const ATTEMPTS_PER_USE = 2;

type OwnerLimits = Partial<Pick<SenderLimits, (typeof AMOUNTS)[number] | 'typeLists'>>;

/**
 * What the owner's grant narrows, as JSON. Guests come without that grant, so the request keeps it. The service's own
 * limits are left out, so that a change of the settings reaches requests that exist.
 */
export function ownerLimitsOf(settings: Settings, limits: SenderLimits): string {
  const narrowed = AMOUNTS.filter((name) => limits[name] !== settings[name]).map((name) => [name, limits[name]]);
  const typeLists = limits.typeLists.filter((types) => types !== settings.allowedTypes);
  return JSON.stringify({ ...Object.fromEntries(narrowed), typeLists });
}

function least(...amounts: (number | null | undefined)[]): number {
  return Math.min(...amounts.map((amount) => amount ?? Infinity));
}

const unlessEndless = (amount: number): number | undefined => (amount === Infinity ? undefined : amount);

export function guestLimitsOf(settings: Settings, request: RequestRow): SenderLimits {
  const owner = JSON.parse(request.ownerLimits) as OwnerLimits;
  const strictest = (name: (typeof AMOUNTS)[number], own?: number | null): number =>
    least(settings[name], owner[name], own);
  const bytesLeft = Math.max(0, least(request.maxTotalSize) - request.receivedBytes);
  const usesLeft = Math.max(1, least(request.maxUses) - request.uses);
  const perAnswer = strictest('maxTransferSize', request.maxTransferSize);
  const maxKeepDays = strictest('maxKeepDays');
  const ownTypes = request.allowedTypes?.split(',') ?? [];
  return {
    maxFileSize: strictest('maxFileSize', request.maxFileSize),
    maxTransferSize: least(perAnswer, bytesLeft),
    maxFiles: strictest('maxFiles', request.maxFiles),
    typeLists: [settings.allowedTypes, ...(owner.typeLists ?? []), ownTypes].filter((types) => types.length > 0),
    keepDays: least(request.keepMs === null ? settings.keepDays : request.keepMs / DAY, maxKeepDays),
    maxKeepDays,
    ownerQuota: unlessEndless(strictest('ownerQuota')),
    requestQuota: unlessEndless(least(bytesLeft, ATTEMPTS_PER_USE * usesLeft * perAnswer)),
    keyDigest: request.keyDigest,
  };
}
