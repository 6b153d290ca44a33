import mime from 'mime';
import { aliasExtensions } from '../../shared/type-aliases.js';
import type { Log } from '../support/log.js';

const FAMILIES = /^(\*|application|audio|font|image|message|model|text|video)\/\*$/;

function fitsSomeName(pattern: string): boolean {
  if (pattern.startsWith('.') || FAMILIES.test(pattern) || aliasExtensions(pattern).length > 0) return true;
  const spellings = [pattern, pattern.replace('/x-', '/'), pattern.replace('/', '/x-')];
  return spellings.some((type) => [...(mime.getAllExtensions(type) ?? [])].some((it) => mime.getType(it) === type));
}

/** Files are judged by their names, so a media type with no known extension admits none. */
export function warnOfUnmatchedTypes(allowedTypes: readonly string[], log: Log): void {
  for (const type of allowedTypes.filter((pattern) => !fitsSomeName(pattern))) {
    log.warn(
      {},
      `${type} in SOFTDROP_ALLOWED_TYPES matches no file. Check its spelling, or give an extension such as .pdf`,
    );
  }
}
