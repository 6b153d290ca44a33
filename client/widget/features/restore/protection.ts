// Makes sure that a resumed upload's link is never less protected than it would have been before the reload.
import type { Submission, TransferOptions } from '../../../engine/index.js';
import { softFieldsOf } from '../../forms.js';
import { RESTRICTIONS, type RestrictionName, type Restrictions } from '../../options/names.js';
import { optionsInAttributes, optionsInFields } from '../../options/text-options.js';
import type { Words } from '../../text/words.js';
import { mergeOptions, pairsOf } from '../../transfers/submission.js';
import type { UploadDetails } from '../../types.js';
import type { Widget } from '../../widget.js';
import type { Protection } from './store.js';

const RESTRICTION_NAMES = Object.keys(RESTRICTIONS) as RestrictionName[];

export function restrictionsOf(options: Restrictions): Restrictions {
  return Object.fromEntries(RESTRICTION_NAMES.map((name) => [name, options[name]]));
}

/** A mistake in the attributes is not reported here, but when the link is to be made. */
function usableOptionsInAttributes(element: Element): TransferOptions {
  try {
    return optionsInAttributes(element);
  } catch {
    return {};
  }
}

/** The protection that a link would get now, as far as can be told without calling the page's functions. */
export function currentProtection({ settings, form }: Widget, fixed: UploadDetails = {}): Protection {
  const fields = fixed.fields ?? settings.fields ?? [];
  const given = fixed.options ?? settings.options;
  const unknown = typeof given === 'function';
  const options = mergeOptions(
    optionsInFields([...(form ? softFieldsOf(form) : []), ...(typeof fields === 'object' ? pairsOf(fields) : [])]),
    usableOptionsInAttributes(settings),
    unknown ? undefined : given,
  );
  return { ...restrictionsOf(options), hasPassword: !!options.password, unknown };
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
function strictestRestrictions(all: Restrictions[]): Restrictions {
  const entries = RESTRICTION_NAMES.map((name) => {
    const values = all.map((options) => options[name]);
    return [name, strictestValue(name, values)] as const;
  });
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/** The restrictions of `earlier` that are stricter than those of `current`. */
function stricterThan(current: Restrictions, earlier: Restrictions): Restrictions {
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

/** Adds the earlier restrictions to the page's options. If that is not enough, it throws with what the visitor must do. */
export function protect(submission: Submission, earlier: Protection, words: Words): Submission {
  const { fields = [], options } = submission;
  const current = mergeOptions(optionsInFields(fields), options);
  const stricter = stricterThan(current, earlier);
  const tightened = { ...submission, options: { ...options, ...stricter } };
  if (current.password || current.private || stricter.private) return tightened;
  if (earlier.hasPassword) throw new Error(words.say('passwordAgain'));
  if (earlier.unknown) {
    // The earlier options cannot be compared, so the visitor is asked to check, and a retry goes through.
    earlier.unknown = false;
    throw new Error(words.say('checkOptions'));
  }
  return tightened;
}
