// A resumed upload's link is never more open than it would have been before the reload.
import type { Submission } from '../../engine/index.js';
import { stricterThan, strictestRestrictions } from '../restrictions.js';
import { mergeOptions, optionsInFields } from '../text-options.js';
import type { Words } from '../words.js';
import type { Protection } from './store.js';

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
