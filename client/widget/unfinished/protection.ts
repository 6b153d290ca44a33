// A resumed upload's link is never more open than it would have been before the reload.
import type { Submission } from '../../engine/index.js';
import { mergeOptions } from '../options/merge.js';
import { optionsInFields } from '../options/text-options.js';
import { RESTRICTION_NAMES, RESTRICTIONS, type KeptOptions, type RestrictionName } from '../restrictions.js';
import type { Words } from '../words.js';
import type { Protection } from './store.js';

/** Numbers that the server would refuse are ignored, since a half-typed one may have been saved. */
function strictestValue(name: RestrictionName, values: unknown[]): number | true | undefined {
  const kind = RESTRICTIONS[name];
  if (kind === 'flag') return values.some(Boolean) || undefined;
  const isUsable = kind === 'count' ? Number.isInteger : Number.isFinite;
  const numbers = values.filter((value): value is number => isUsable(value) && Number(value) > 0);
  return numbers.length > 0 ? Math.min(...numbers) : undefined;
}

/** The strictest value of each restriction that any of `all` has. */
function strictestRestrictions(all: KeptOptions[]): KeptOptions {
  const entries = RESTRICTION_NAMES.map((name) => {
    const values = all.map((options) => options[name]);
    return [name, strictestValue(name, values)] as const;
  });
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/** The restrictions of `earlier` that are stricter than those of `current`. */
function stricterThan(current: KeptOptions, earlier: KeptOptions): KeptOptions {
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

/** Tightens the page's options. Throws, with what the visitor must do, where that is not enough. */
export function protect({ fields = [], options }: Submission, earlier: Protection, words: Words): Submission {
  const current = mergeOptions(optionsInFields(fields), options);
  const stricter = stricterThan(current, earlier);
  const tightened = { fields, options: { ...options, ...stricter } };
  if (current.password || current.private || stricter.private) return tightened;
  if (earlier.hasPassword) throw new Error(words.say('passwordAgain'));
  if (earlier.unknown) {
    // The earlier options cannot be compared, so the visitor is asked to check, and a retry goes through.
    earlier.unknown = false;
    throw new Error(words.say('checkOptions'));
  }
  return tightened;
}
