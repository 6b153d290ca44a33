// What the engine gets from a widget's settings and its form.
import { createClient, type Client, type Submission, type TransferOptions } from '../engine/index.js';
import type { FormField } from './form/field.js';
import { mergeOptions } from './options/merge.js';
import { loadTextOptions, mayHoldOptions, textOptions } from './options/reader.js';
import { readLazy, requestTokenOf } from './settings.js';
import type { UploadDetails } from './types.js';
import { pairsOf } from './upload-details.js';

/** In a variable, so that a bundler does not take `new URL(…, import.meta.url)` for a file to bundle. */
const SCRIPT_URL = import.meta.url;

/** The server and the file request stay the same for the client's life. The token and the headers may change. */
export function clientFor(field: FormField): Client {
  const { element } = field;
  let { request } = element;
  return createClient({
    server: new URL(element.server || new URL('.', SCRIPT_URL), document.baseURI),
    get token() {
      return element.token ?? (element.getAttribute('token') || field.member?.token);
    },
    get request() {
      // The page may unlock the request later, which adds to its token.
      if (requestTokenOf(element.request) === requestTokenOf(request)) request = element.request;
      return request ?? undefined;
    },
    get headers() {
      return element.headers;
    },
  });
}

/** What was `fixed` for an upload takes the place of the element's properties. */
export async function submissionOf({ element, member }: FormField, fixed: UploadDetails = {}): Promise<Submission> {
  const ownFields = fixed.fields ?? (await readLazy(element, 'fields')) ?? [];
  const formFields = (await member?.fields()) ?? [];
  const options = fixed.options ?? (await readLazy(element, 'options'));
  const inAttributes = mayHoldOptions(element) ? (await loadTextOptions()).optionsInAttributes(element) : {};
  return {
    fields: [...formFields, ...pairsOf(ownFields)],
    options: mergeOptions(inAttributes, options),
  };
}

const mayHaveTextOptions = ({ element, gate }: FormField, fixed: UploadDetails = {}): boolean =>
  !!(gate ?? fixed.fields ?? element.fields) || mayHoldOptions(element);

/** Loads what `knownOptionsOf` and a form's token need. A bare widget needs nothing. */
export function loadReaders(field: FormField, fixed?: UploadDetails): Promise<unknown> {
  return Promise.all([field.gate?.loading, mayHaveTextOptions(field, fixed) && loadTextOptions()]);
}

/**
 * The options that the link would get now, as far as can be told without calling the page's functions. Undefined until
 * `loadReaders` has done its work.
 */
export function knownOptionsOf(field: FormField, fixed: UploadDetails = {}): TransferOptions | undefined {
  const { element, gate, member } = field;
  if ((gate && !member) || (!textOptions && mayHaveTextOptions(field, fixed))) return undefined;
  const fields = fixed.fields ?? element.fields ?? [];
  const options = fixed.options ?? element.options;
  return mergeOptions(
    textOptions?.optionsInFields([
      ...(member?.softFields ?? []),
      ...(typeof fields === 'object' ? pairsOf(fields) : []),
    ]),
    textOptions?.usableOptionsInAttributes(element),
    typeof options === 'function' ? undefined : options,
  );
}
