// How far a link was going to be restricted, so that after a reload it is never less so.
import type { TransferOptions } from '../../../shared/wire.js';

/** The options that restrict a link, with their kinds. A lower `days` or `count` is stricter, and so is a `flag` that is on. */
export const RESTRICTIONS = { keepDays: 'days', maxDownloads: 'count', private: 'flag', insideOnly: 'flag' } as const;
type RestrictionName = keyof typeof RESTRICTIONS;
export type Restrictions = Pick<TransferOptions, RestrictionName>;

/** A password itself is never stored. */
export interface Protection extends Restrictions {
  hasPassword?: boolean;
  /** The options could not be read before the reload, as when they were a function, which is called only at the end. */
  unknown?: boolean;
}

const RESTRICTION_NAMES = Object.keys(RESTRICTIONS) as RestrictionName[];

export function restrictionsOf(options: Restrictions): Restrictions {
  return Object.fromEntries(RESTRICTION_NAMES.map((name) => [name, options[name]]));
}

export function protectionOf(options: TransferOptions): Protection {
  return { ...restrictionsOf(options), hasPassword: !!options.password };
}

export const isProtective = (protection: Protection): boolean => Object.values(protection).some(Boolean);

/** Numbers that the server would refuse are ignored, since a half-typed one may have been saved. */
function strictestValue(name: RestrictionName, values: unknown[]): number | true | undefined {
  const kind = RESTRICTIONS[name];
  if (kind === 'flag') return values.some(Boolean) || undefined;
  const isUsable = kind === 'count' ? Number.isInteger : Number.isFinite;
  const numbers = values.filter((value): value is number => isUsable(value) && Number(value) > 0);
  return numbers.length > 0 ? Math.min(...numbers) : undefined;
}

/** The strictest value of each restriction that any of `all` has. */
function strictestRestrictions(all: Restrictions[]): Restrictions {
  const entries = RESTRICTION_NAMES.map((name) => {
    const values = all.map((options) => options[name]);
    return [name, strictestValue(name, values)] as const;
  });
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/** The restrictions of `earlier` that are stricter than those of `current`. */
export function stricterThan(current: Restrictions, earlier: Restrictions): Restrictions {
  const strictest = strictestRestrictions([current, earlier]);
  // The server refuses a download limit on a private transfer, so none is inherited.
  if (strictest.private) delete strictest.maxDownloads;
  return Object.fromEntries(
    Object.entries(strictest).filter(([name, value]) => value !== current[name as RestrictionName]),
  );
}

export function strictestProtection(protections: Protection[]): Protection {
  return {
    ...strictestRestrictions(protections),
    hasPassword: protections.some((protection) => protection.hasPassword),
    unknown: protections.some((protection) => protection.unknown),
  };
}
