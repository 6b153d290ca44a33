import type { Field, TransferOptions } from '../engine/index.js';
import type { Fields, UploadDetails } from './types.js';

export function pairsOf(fields: Fields = []): Field[] {
  const pairs = Symbol.iterator in fields ? [...fields] : Object.entries(fields);
  return pairs.filter(([, value]) => value !== undefined).map(([name, value]) => [name, String(value)]);
}

/** A copy, so that a page which reuses its objects for the next upload does not change this one. */
export function copyDetails({ fields, options, ...strays }: UploadDetails): UploadDetails {
  const [stray] = Object.keys(strays);
  // Ignoring a misplaced password would make an open link.
  if (stray) throw new TypeError(`<soft-drop>: "${stray}" belongs inside "fields" or "options".`);
  return {
    fields: fields && pairsOf(fields),
    // JSON also copies the proxies of reactive frameworks, which structuredClone refuses.
    options: options && (JSON.parse(JSON.stringify(options)) as TransferOptions),
  };
}
