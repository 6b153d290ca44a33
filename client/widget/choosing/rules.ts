// What the page's attributes and hook allow. The engine applies the server's limits.
import { matchesTypes, readTypePattern } from '../../../shared/file-types.js';
import { readCount } from '../../../shared/numbers.js';
import { parseSize } from '../../../shared/sizes.js';
import type { Limits } from '../../engine/index.js';
import { fault, reasonOf, type Fault } from '../fault.js';
import type { Settings } from '../settings.js';
import type { Validator } from '../types.js';
import { aliasExtensions } from './aliases.js';
import type { Source } from './choice.js';

export interface Rules {
  types: string[];
  maxFiles: number;
  maxFileSize: number;
  maxTransferSize: number;
}

/** A limit that is absent or unreadable is `Infinity`. */
export function rulesOf({ accept, maxFiles, maxFileSize, maxTransferSize }: Partial<Settings>): Rules {
  const types = (accept ?? '')
    .split(/[\s,;]+/)
    .filter(Boolean)
    .map(readTypePattern);
  return {
    types: types.includes('*/*') ? [] : types,
    maxFiles: readCount(maxFiles ?? '') ?? Infinity,
    maxFileSize: parseSize(maxFileSize ?? '') ?? Infinity,
    maxTransferSize: parseSize(maxTransferSize ?? '') ?? Infinity,
  };
}

export function withLimits(rules: Rules, limits: Limits | undefined): Rules {
  if (!limits) return rules;
  return {
    ...rules,
    maxFiles: Math.min(rules.maxFiles, limits.maxFiles),
    maxFileSize: Math.min(rules.maxFileSize, limits.maxFileSize),
    maxTransferSize: Math.min(rules.maxTransferSize, limits.maxTransferSize),
  };
}

export function checkType({ types }: Rules, path: string, mediaType: string): Fault | undefined {
  return matchesTypes(types, path, mediaType, aliasExtensions) ? undefined : fault('type_not_allowed', { path, types });
}

/** `taken` is what the transfer holds without this file. */
export function checkRoom(
  { maxFiles, maxFileSize, maxTransferSize }: Rules,
  path: string,
  size: number,
  taken: { files: number; total: number },
): Fault | undefined {
  if (size > maxFileSize) return fault('file_too_large', { path, limit: maxFileSize });
  if (taken.files >= maxFiles) return fault('too_many_files', { path, limit: maxFiles });
  if (taken.total + size > maxTransferSize) return fault('transfer_too_large', { path, limit: maxTransferSize });
  return undefined;
}

/** A hook that throws refuses the file. */
export async function askHook(validate: Validator, { file, path }: Source): Promise<Fault | undefined> {
  try {
    const verdict = await validate(file, path);
    if (verdict === false) return fault('refused', { path });
    return verdict && typeof verdict === 'string' ? fault('refused', { path }, verdict) : undefined;
  } catch (error) {
    return fault('refused', { path }, reasonOf(error));
  }
}
