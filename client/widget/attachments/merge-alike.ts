import type { Fault } from '../fault.js';
import type { Words } from '../words.js';

/**
 * For a list whose rows show which files have failed. Faults that read the same but for a leading file name become one
 * without it.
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
