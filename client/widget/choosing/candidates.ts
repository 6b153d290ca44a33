// The checks that concern each chosen file alone.
import { fault, type Fault } from '../fault.js';
import { createYielder } from '../timing.js';
import { keyOf, type Source } from './choice.js';
import type { Rules } from './rules.js';

/** A file that has passed them. `blob` is what gets sent, which may be an edited copy. */
export interface Candidate extends Source {
  key: string;
  blob: Blob;
}

export interface Examiner {
  /** Without rules, every file passes. */
  rules: Rules | undefined;
  /** May put another file in the chosen one's place. Undefined means that the visitor has called the choice off. */
  prepare(source: Source): Promise<Source | Fault | undefined> | Source;
  /** Whether the queue would take this file if it came alone. */
  wouldTake(candidate: Candidate): boolean;
}

/** Adds the reason for each refused file to `faults`. A field for one file gets the first that it can take. */
export async function candidatesOf(sources: Source[], examiner: Examiner, faults: Fault[]): Promise<Candidate[]> {
  const { rules } = examiner;
  const candidates: Candidate[] = [];
  const yieldToPage = createYielder();
  let isFull = false;
  for (const chosen of sources) {
    const { path, file } = chosen;
    const problem = rules?.checkType(path, file.type) ?? (isFull && fault('too_many_files', { path, limit: 1 }));
    const source = problem || (rules ? await examiner.prepare(chosen) : chosen);
    if (!source) break;
    if ('code' in source) {
      faults.push(source);
      continue;
    }
    const admitted = rules ? await rules.admit(source) : source.file;
    if ('size' in admitted) {
      const candidate = { ...source, key: keyOf(source), blob: admitted };
      candidates.push(candidate);
      if (rules?.singleFile) isFull = examiner.wouldTake(candidate);
    } else faults.push(admitted);
    // The first read of a file's `size` waits for the disk, which adds up to seconds for thousands of files.
    await yieldToPage();
  }
  return candidates;
}
