import { isTokenName } from '../../../shared/soft-fields.js';
import type { Field } from '../../../shared/wire.js';

/** `Upload-Metadata` byte for byte, but for a token, which must never be stored. */
export function headerWithoutToken(header: string): string {
  const pairs = header.split(',');
  return pairs.filter((pair) => !isTokenName(pair.trim().split(' ')[0] ?? '')).join(',');
}

/** The name of the file and the fields of its transfer, from the pairs of `Upload-Metadata`. */
export function readMetadata(pairs: readonly Field[]): { name: string; fields: Field[] } {
  const values = new Map(pairs);
  const name = values.get('filename') || values.get('name') || '';
  // Uppy says the name and the type twice, and writes "null" for a file that came from no folder.
  const isNoise = ([key, value]: Field): boolean =>
    key === 'filename' ||
    (key === 'name' && value === name) ||
    (key === 'type' && value === values.get('filetype')) ||
    (key === 'relativePath' && value === 'null');
  return { name, fields: pairs.filter((pair) => !isNoise(pair)) };
}
