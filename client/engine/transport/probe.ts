import { errorOf, isOutage, isProblem, isSignedOut, parseJson } from './responses.js';
import { urlOf, type Endpoint } from './endpoint.js';
import { UploadError } from '../errors.js';
import { request, type Outcome } from './request.js';

/** Asks for the limits, to learn what keeps all requests from the server: `unreachable`, `signed_out`, or nothing. */
export async function probeAccess(endpoint: Endpoint, bearer: string | undefined): Promise<UploadError | undefined> {
  const outcome = await request(endpoint, { route: 'limits' }, { bearer });
  if (await asksForSignIn(endpoint, outcome, bearer)) {
    return new UploadError('signed_out', `${endpoint.server} asks to sign in again.`);
  }
  return isOutage(outcome.status) ? errorOf(outcome, endpoint.server) : undefined;
}

/** Only a page has a visitor who can sign in. A token that a gateway refuses is the page's to replace. */
async function asksForSignIn(
  endpoint: Endpoint,
  { status, text, stalled }: Outcome,
  bearer: string | undefined,
): Promise<boolean> {
  const json = parseJson(text);
  const reachedServer = (isProblem(json) && !isSignedOut(json)) || (status === 200 && json !== undefined);
  if (reachedServer || stalled || !('location' in globalThis)) return false;
  if (status === 401 && !bearer) return true;
  // XMLHttpRequest follows a redirect unasked, and one to another origin then looks like an outage.
  const response = await fetch(urlOf(endpoint, 'limits'), {
    redirect: 'manual',
    headers: { ...endpoint.tokens.options.headers, ...(bearer && { authorization: `Bearer ${bearer}` }) },
    signal: AbortSignal.timeout(endpoint.silenceMs),
  }).catch(() => undefined);
  return response?.type === 'opaqueredirect';
}
