import type { Problem } from '../../../shared/errors.js';

/** The service's base, which holds behind any proxy and path. It ends in a slash. */
export const ROOT = document.querySelector<HTMLAnchorElement>('a.brand')?.href ?? '/';

export class ApiError extends Error {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}

export type Call = <T>(method: string, route: string, body?: object) => Promise<T>;

/** `credentials` gives the headers that say who is asking. */
export function apiAs(credentials: () => Record<string, string>): Call {
  return async <T>(method: string, route: string, body?: object) => {
    const headers = { ...credentials(), ...(body && { 'content-type': 'application/json' }) };
    const response = await fetch(`${ROOT}api/v1/${route}`, { method, headers, body: JSON.stringify(body) }).catch(
      () => {
        throw new ApiError('The service cannot be reached. Check your connection, and try again.', 0);
      },
    );
    if (response.ok) return (response.status === 204 ? undefined : await response.json()) as T;
    const problem = (await response.json().catch(() => undefined)) as Problem | undefined;
    throw new ApiError(problem?.detail ?? `The service answered with error ${response.status}.`, response.status);
  };
}
