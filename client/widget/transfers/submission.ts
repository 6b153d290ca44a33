// The fields and options that the page gives a transfer through the widget's properties and attributes.
import type { Field, Submission, TransferOptions } from '../../engine/index.js';
import { optionsInAttributes, optionsInFields } from '../options/text-options.js';
import { notAnAttribute, type Settings } from '../settings.js';
import type { Fields, Lazy, UploadDetails } from '../types.js';

export function pairsOf(fields: Fields = []): Field[] {
  const pairs = Symbol.iterator in fields ? [...fields] : Object.entries(fields);
  return pairs.filter(([, value]) => value !== undefined).map(([name, value]) => [name, String(value)]);
}

/** A copy, so that a page which reuses its objects for the next upload does not change this one. */
export function copyDetails({ fields, options, idempotencyKey, ...strays }: UploadDetails): UploadDetails {
  const [stray] = Object.keys(strays);
  // Ignoring a misplaced password would make an open link.
  if (stray) throw new TypeError(`<soft-drop>: "${stray}" belongs inside "fields" or "options".`);
  return {
    ...(idempotencyKey && { idempotencyKey }),
    fields: fields && pairsOf(fields),
    // JSON also copies the proxies of reactive frameworks, which structuredClone refuses.
    options: options && (JSON.parse(JSON.stringify(options)) as TransferOptions),
  };
}

/** Of the values that several sources give for an option, the last one counts. */
export function mergeOptions(...sources: (TransferOptions | undefined)[]): TransferOptions {
  const entries = sources.flatMap((options) => Object.entries(options ?? {}));
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/** Including those that are given as `_soft_*` fields. */
export const optionsIn = ({ fields = [], options }: Submission): TransferOptions =>
  mergeOptions(optionsInFields(fields), options);

/** The `fixed` details of an upload take the place of the element's properties. */
export async function submissionOf(settings: Settings, fixed: UploadDetails = {}): Promise<Submission> {
  const fields = fixed.fields ?? (await readLazy(settings, 'fields', settings.fields));
  const options = fixed.options ?? (await readLazy(settings, 'options', settings.options));
  return { fields: pairsOf(fields ?? []), options: mergeOptions(optionsInAttributes(settings), options) };
}

/** What `submissionOf` is going to give, if the page has nothing left to say and no key of its own for the order. */
export function foreseeSubmission(settings: Settings, fixed: UploadDetails = {}): Submission | undefined {
  const mayChange = (name: 'fields' | 'options'): unknown =>
    !fixed[name] && (settings[name] ?? settings.getAttribute(name));
  if (mayChange('fields') || mayChange('options') || fixed.idempotencyKey) return undefined;
  try {
    return { fields: pairsOf(fixed.fields), options: mergeOptions(optionsInAttributes(settings), fixed.options) };
  } catch {
    // The page's mistake is reported when the link is due.
    return undefined;
  }
}

/** Throws if the property was set as an attribute, since the link would lack what it held, such as a password. */
async function readLazy<T extends object>(
  settings: Settings,
  name: 'fields' | 'options',
  lazy: Lazy<T | undefined>,
): Promise<T | undefined> {
  if (!lazy && settings.getAttribute(name)) throw notAnAttribute(name);
  return typeof lazy === 'function' ? lazy() : lazy;
}
