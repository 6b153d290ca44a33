// Recognises a chosen file or folder that the value has already, as a link that was sent before.
import type { FileList } from '../../../shared/wire-links.js';
import type { Candidate } from '../choosing/candidates.js';
import { byRoot } from '../choosing/choice.js';
import { fault, type Fault } from '../fault.js';
import type { EarlierLink } from './earlier-link.js';

/** The service replaces the characters of a name that some systems cannot store, so only letters and digits count. */
const outlineOf = (path: string, size: number): string => `${size}:${path.normalize().replace(/[^\p{L}\p{N}]/gu, '')}`;

/** A file with the same name and size may be a corrected version, so the content decides. */
async function areAllIn(saved: FileList['files'], chosen: Candidate[]): Promise<boolean> {
  const md5s = new Map(saved.map(({ path, size, md5 }) => [outlineOf(path, size), md5]));
  const expected = chosen.map(({ path, blob }) => md5s.get(outlineOf(path, blob.size)));
  if (expected.includes(undefined)) return false;
  const { md5OnPage } = await import('../../engine/hashing/on-page.js');
  for (const [index, { blob }] of chosen.entries()) if ((await md5OnPage(blob)) !== expected[index]) return false;
  return true;
}

/** Gives the candidates that are new, and adds a fault for each other file or folder. In doubt, a file is new. */
export async function withoutSaved(
  candidates: Candidate[],
  links: EarlierLink[],
  faults: Fault[],
): Promise<Candidate[]> {
  if (links.length === 0) return candidates;
  const saved = links.flatMap((link) => link.listedFiles);
  const duplicates = new Set<Candidate>();
  for (const [path, group] of byRoot(candidates)) {
    if (!(await areAllIn(saved, group).catch(() => false))) continue;
    faults.push(fault('duplicate', { path }));
    for (const candidate of group) duplicates.add(candidate);
  }
  return candidates.filter((candidate) => !duplicates.has(candidate));
}
