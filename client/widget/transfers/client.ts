import { createClient, type Client } from '../../engine/index.js';
import { tokenOf } from '../forms.js';
import { requestTokenOf, type Settings } from '../settings.js';

/** In a variable, so that a bundler does not take `new URL(…, import.meta.url)` for a file to bundle. */
const SCRIPT_URL = import.meta.url;

/** The server and the file request stay the same for the client's life. The token and the headers may change. */
export function clientFor(settings: Settings, formOf: () => HTMLFormElement | null): Client {
  let { request } = settings;
  return createClient({
    server: new URL(settings.server || new URL('.', SCRIPT_URL), document.baseURI),
    get token() {
      const form = formOf();
      return settings.token ?? (settings.getAttribute('token') || (form ? tokenOf(form) : undefined));
    },
    get request() {
      // When the page unlocks a request that has a password, the proof is appended to the same token.
      if (requestTokenOf(settings.request) === requestTokenOf(request)) request = settings.request;
      return request ?? undefined;
    },
    get headers() {
      return settings.headers;
    },
  });
}
