import type { Fault } from '../fault.js';
import type { Words } from './words.js';

/**
 * Merges the faults that differ only in their file into one fault without a file name. It suits a list whose rows
 * already show which files have failed.
 */
export function mergeAlike(faults: Fault[], words: Words): Fault[] {
  const merged = new Map<Fault | string, Fault>();
  for (const fault of faults) {
    const { code, message } = fault;
    const key = JSON.stringify(words.strings[code] ?? '').includes('{name}') ? fault : code + message;
    merged.set(key, merged.has(key) ? { code, message, params: { ...fault.params, path: undefined } } : fault);
  }
  return [...merged.values()];
}
