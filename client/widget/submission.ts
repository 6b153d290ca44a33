// What the engine gets from a widget's settings and its form.
import { createClient, type Client, type Submission } from '../engine/index.js';
import type { FormField } from './form/field.js';
import { readLazy } from './settings.js';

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
    get headers() {
      return element.headers;
    },
  });
}

export async function submissionOf({ element, member }: FormField): Promise<Submission> {
  const ownFields = (await readLazy(element, 'fields')) ?? [];
  const formFields = (await member?.fields()) ?? [];
  const fields = [...formFields, ...(Symbol.iterator in ownFields ? ownFields : Object.entries(ownFields))];
  return {
    fields: fields.filter(([, value]) => value !== undefined).map(([name, value]) => [name, String(value)]),
    options: await readLazy(element, 'options'),
  };
}
