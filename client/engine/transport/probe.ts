import { errorOf, isOutage, isProblem, isSignedOut, parseJson } from './responses.js';
import { urlOf, type Endpoint } from './endpoint.js';
import { UploadError } from '../errors.js';
import { request, type Outcome } from './request.js';

/** Checks whether any request gets through, by asking for the limits. If not, gives `unreachable` or `signed_out`. */
export async function probeAccess(endpoint: Endpoint, bearer: string | undefined): Promise<UploadError | undefined> {
  const outcome = await request(endpoint, { route: 'limits' }, { bearer });
  if (await asksForSignIn(endpoint, outcome, bearer)) {
    return new UploadError('signed_out', `${endpoint.server} asks to sign in again.`);
  }
  return isOutage(outcome.status) ? errorOf(outcome, endpoint.server) : undefined;
}

/** Never true in Node, where nobody can sign in, nor for a refused token, which the page has to replace. */
async function asksForSignIn(
  endpoint: Endpoint,
  { status, text, stalled }: Outcome,
  bearer: string | undefined,
): Promise<boolean> {
  const json = parseJson(text);
  const reachedServer = (isProblem(json) && !isSignedOut(json)) || (status === 200 && json !== undefined);
  if (reachedServer || stalled || !endpoint.platform.page) return false;
  if (status === 401 && !bearer) return true;
  // XMLHttpRequest follows a redirect unasked, and one to another origin then looks like an outage.
  const response = await fetch(urlOf(endpoint, 'limits'), {
    redirect: 'manual',
    headers: { ...endpoint.tokens.options.headers, ...(bearer && { authorization: `Bearer ${bearer}` }) },
    signal: AbortSignal.timeout(endpoint.silenceMs),
  }).catch(() => undefined);
  return response?.type === 'opaqueredirect';
}
