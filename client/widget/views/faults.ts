import type { Fault } from '../fault.js';
import type { Words } from '../words.js';

const SHOWN = 3;

/** The first few errors in full, one on each line, and a count of the rest. */
export function describeFaults(faults: Fault[], words: Words): string {
  const lines = faults.slice(0, SHOWN).map((fault) => words.explain(fault));
  if (faults.length > SHOWN) lines.push(words.say('more', { count: faults.length - SHOWN }));
  return lines.join('\n');
}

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
