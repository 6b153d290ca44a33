// What the engine gets from a widget's settings and its form.
import { createClient, type Client, type Submission, type TransferOptions } from '../engine/index.js';
import type { FormField } from './form/field.js';
import { softFieldsOf } from './form/fields.js';
import { readLazy } from './settings.js';
import { mergeOptions, optionsInAttributes, optionsInFields } from './text-options.js';
import type { UploadDetails } from './types.js';
import { pairsOf } from './upload-details.js';

/** In a variable, so that a bundler does not take `new URL(…, import.meta.url)` for a file to bundle. */
const SCRIPT_URL = import.meta.url;

/** The server stays the same for the client's life. The token and the headers are read for each request. */
export function clientFor(field: FormField): Client {
  const { element } = field;
  return createClient({
    server: new URL(element.server || new URL('.', SCRIPT_URL), document.baseURI),
    get token() {
      return element.token ?? (element.getAttribute('token') || field.member?.token);
    },
    get request() {
      return element.request ?? undefined;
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
  return {
    fields: [...formFields, ...pairsOf(ownFields)],
    options: mergeOptions(optionsInAttributes(element), options),
  };
}

/** A mistake in the attributes is reported when the link is to be made. */
function usableOptionsInAttributes(element: Element): TransferOptions {
  try {
    return optionsInAttributes(element);
  } catch {
    return {};
  }
}

/** The options that the link would get now, as far as can be told without calling the page's functions. */
export function knownOptionsOf({ element, member }: FormField, fixed: UploadDetails = {}): TransferOptions {
  const fields = fixed.fields ?? element.fields ?? [];
  const options = fixed.options ?? element.options;
  const formFields = member ? softFieldsOf(member.form) : [];
  return mergeOptions(
    optionsInFields([...formFields, ...(typeof fields === 'object' ? pairsOf(fields) : [])]),
    usableOptionsInAttributes(element),
    typeof options === 'function' ? undefined : options,
  );
}
