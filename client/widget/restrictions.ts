// The options that restrict a link. Besides the password, the widget knows no other option by name.
import type { TransferOptions } from '../engine/index.js';

/** A lower `days` or `count` is stricter, and so is a `flag` that is on. */
export const RESTRICTIONS = { keepDays: 'days', maxDownloads: 'count', private: 'flag', insideOnly: 'flag' } as const;

export type RestrictionName = keyof typeof RESTRICTIONS;
/** The options that outlive a reload. */
export type KeptOptions = Pick<TransferOptions, RestrictionName>;

const NAMES = Object.keys(RESTRICTIONS) as RestrictionName[];

export function restrictionsOf(options: KeptOptions): KeptOptions {
  return Object.fromEntries(NAMES.map((name) => [name, options[name]]));
}

/** Numbers that the server would refuse are ignored, since a half-typed one may have been saved. */
function strictestValue(name: RestrictionName, values: unknown[]): number | true | undefined {
  const kind = RESTRICTIONS[name];
  if (kind === 'flag') return values.some(Boolean) || undefined;
  const isUsable = kind === 'count' ? Number.isInteger : Number.isFinite;
  const numbers = values.filter((value): value is number => isUsable(value) && Number(value) > 0);
  return numbers.length > 0 ? Math.min(...numbers) : undefined;
}

/** The strictest value of each restriction that any of `all` has. */
export function strictestRestrictions(all: KeptOptions[]): KeptOptions {
  const entries = NAMES.map((name) => {
    const values = all.map((options) => options[name]);
    return [name, strictestValue(name, values)] as const;
  });
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/** The restrictions of `earlier` that are stricter than those of `current`. */
export function stricterThan(current: KeptOptions, earlier: KeptOptions): KeptOptions {
  const strictest = strictestRestrictions([current, earlier]);
  // The server refuses a download limit on a private transfer, so none is inherited.
  if (strictest.private) delete strictest.maxDownloads;
  return Object.fromEntries(
    Object.entries(strictest).filter(([name, value]) => value !== current[name as RestrictionName]),
  );
}
