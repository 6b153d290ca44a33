import type { Field } from '../../shared/wire.js';
import { baseName, cleanPath, splitExtension } from '../files/paths.js';

/** One file's name, the folder that holds all the files, or the first name and a count. */
export function labelOf(paths: readonly string[]): string {
  const first = cleanPath(paths[0] ?? '');
  if (paths.length === 1) return baseName(first);
  const folder = first.slice(0, first.indexOf('/') + 1);
  if (folder && paths.every((path) => cleanPath(path).startsWith(folder))) return folder.slice(0, -1);
  return `${splitExtension(baseName(first))[0]} and ${paths.length - 1} more`;
}

/** The form in which texts are searched, and in which a search must be spelled. */
export function searchable(text: string): string {
  return text
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\p{Cc}\p{Cs}]/gu, ' ');
}

export function searchTextOf(paths: readonly string[], fields: readonly Field[]): string {
  return [...paths, ...fields.map(([name, value]) => `${name}=${value}`)].map(searchable).join('\n');
}
