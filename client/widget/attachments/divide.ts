// Whoever has the address of one file can fetch all the files of its transfer. So each file or folder of an attachment
// field gets a transfer of its own: it can then be shown, removed and deleted without regard to the others.
import { keyOf, rootOf, type Choice, type Source } from '../choosing/choice.js';
import { fault } from '../fault.js';
import { byRoot } from './item.js';

interface Field {
  /** Whether the file with this key is on show already. */
  holds: (key: string) => boolean;
  apart: boolean;
  /** How many files and folders the field has, and may have. */
  shown: number;
  limit: number;
}

export function divide({ sources, emptyFolders = [], faults = [] }: Choice, field: Field): Choice[] {
  const { holds, apart, shown, limit } = field;
  const refused = [...faults];
  const parts: Choice[] = [];
  const isKnown = (source: Source): boolean => holds(keyOf(source));
  for (const [path, group] of byRoot(sources)) {
    if (group.every(isKnown)) refused.push(fault('duplicate', { path }));
    else if (shown + parts.length >= limit) refused.push(fault('too_many_files', { path, limit }));
    else
      parts.push({
        sources: group,
        emptyFolders: emptyFolders.filter((folder) => rootOf(folder) === path),
        alone: true,
      });
  }
  if (apart) return [{ sources: [], faults: refused }, ...parts];
  return [{ sources: parts.flatMap((part) => part.sources), emptyFolders, faults: refused }];
}
