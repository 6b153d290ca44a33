import type { Problem } from '../../../shared/errors.js';
import { explain } from '../../../shared/locales/explain.js';
import { accountHeader, markSignedOut } from './account.js';
import { t } from './texts.js';

/** The service's base, which holds behind any proxy and path. It ends in a slash. */
export const ROOT = document.querySelector<HTMLAnchorElement>('a.brand')?.href ?? '/';

/** Its message is in the page's language. */
export class ApiError extends Error {
  constructor(
    message: string,
    readonly status: number,
    /** Missing when the answer did not come from the service. */
    readonly problem?: Problem,
  ) {
    super(message);
  }
}

/** Whether the service itself has said that something does not exist, as when it has been deleted. */
export function isGone(error: unknown): boolean {
  return error instanceof ApiError && !!error.problem && error.status === 404;
}

/** Firewalls refuse PUT, PATCH and DELETE, so pages use the API's POST routes in their place. */
export type Call = <T>(method: string, route: string, body?: object) => Promise<T>;

export async function errorOf(response: Response): Promise<ApiError> {
  const { status } = response;
  // The API never redirects. A gateway does, to its sign-in page.
  if (response.type === 'opaqueredirect') return new ApiError(t.say('errors.signInAgain'), status);
  const problem = (await response.json().catch(() => undefined)) as Problem | undefined;
  return typeof problem?.code === 'string'
    ? new ApiError(explain(t, problem), status, problem)
    : new ApiError(t.say('errors.httpError', { status }), status);
}

/** `credentials` gives the headers that say who is asking. */
export function apiAs(credentials: () => Record<string, string>): Call {
  return async <T>(method: string, route: string, body?: object) => {
    const headers = { ...accountHeader, ...credentials(), ...(body && { 'content-type': 'application/json' }) };
    const request: RequestInit = { method, headers, body: JSON.stringify(body), redirect: 'manual' };
    const response = await fetch(`${ROOT}api/v1/${route}`, request).catch(() => {
      throw new ApiError(t.say('errors.unreachable'), 0);
    });
    const error = response.ok ? undefined : await errorOf(response);
    markSignedOut(response.type === 'opaqueredirect' || error?.problem?.reason === 'sign_in');
    if (error) throw error;
    return (response.status === 204 ? undefined : await response.json()) as T;
  };
}
