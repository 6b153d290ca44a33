import type { Fault } from '../fault.js';
import type { Words } from '../words.js';

const SHOWN = 3;

/** The first few errors in full, one on each line, and a count of the rest. */
export function describeFaults(faults: Fault[], words: Words): string {
  const lines = faults.slice(0, SHOWN).map((fault) => words.explain(fault));
  if (faults.length > SHOWN) lines.push(words.say('more', { count: faults.length - SHOWN }));
  return lines.join('\n');
}
