import type { Fault } from '../fault.js';
import type { Words } from './words.js';

const MAX_LINES = 3;

/** The first few errors in full, one on each line, and a count of the rest. */
export function describeFaults(faults: Fault[], words: Words): string {
  const lines = faults.slice(0, MAX_LINES).map((fault) => words.explain(fault));
  if (faults.length > MAX_LINES) lines.push(words.say('more', { count: faults.length - MAX_LINES }));
  return lines.join('\n');
}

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
