// What a reply means, as pure functions.
import type { Problem } from '../../../shared/errors.js';
import { formatSize } from '../../../shared/sizes.js';
import { UploadError } from '../errors.js';
import type { Reply } from '../platform/platform.js';

/** A problem document from the server, with what the engine itself needs of it. */
export class Refused extends UploadError {
  constructor(readonly problem: Problem) {
    super(problem.code, problem.detail, { status: problem.status, limit: problem.limit, path: problem.file });
  }
}

export function parseJson(text: string): Partial<Problem> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return value && typeof value === 'object' ? value : undefined;
  } catch {
    return undefined;
  }
}

export function isProblem(json: Partial<Problem> | undefined): json is Problem {
  return typeof json?.code === 'string' && typeof json.detail === 'string';
}

/** For each route that answers with JSON, a property that the answer always has. The others answer 204. */
const ANSWER_KEYS: Partial<Record<string, string>> = {
  limits: 'maxFiles',
  checkChunk: 'chunkSize',
  reuseBlocks: 'reused',
  mergeChunks: 'fileId',
  checkFiles: 'files',
  files: 'files',
  listParts: 'partId',
  earlyLinks: 'pageUrl',
  transfers: 'id',
  transfersFromList: 'id',
  'order/withdraw': 'mailedTo',
};

/** A gateway may answer in the server's place with a 200, and with JSON of its own. */
export function isSuccess(route: string, status: number, json: object | undefined): boolean {
  const key = ANSWER_KEYS[route];
  if (!key) return status === 204;
  return (status === 200 || status === 201) && json !== undefined && key in json;
}

/** Softdrop's own answer to a visitor whose session has ended. */
export const isSignedOut = (json: Partial<Problem> | undefined): boolean => json?.reason === 'sign_in';

/** The files have arrived, and their link waits for the virus scan. */
export const awaitsScan = (code: string | undefined): boolean =>
  code === 'scan_pending' || code === 'scanner_unavailable';

/** No answer, or a gateway's answer that the server is out of reach. The 520s are Cloudflare's. */
export const isOutage = (status: number): boolean => [0, 502, 504].includes(status) || (status >= 520 && status < 531);

/** How proxies and firewalls refuse a request for its method, type, size or content. */
export const isFilterStatus = (status: number): boolean => [400, 403, 405, 406, 411, 415, 501].includes(status);

export const isBusy = (status: number): boolean => [202, 408, 429, 503].includes(status);

export function backoffMs(failures: number): number {
  return Math.min(8000, 200 * 2 ** failures) * (0.75 + Math.random() / 2);
}

/** `Retry-After` holds seconds or a date. A page that may not read the header finds the seconds in the body. */
export function retryAfterMs({ retryAfter, text }: Reply): number | undefined {
  const value = retryAfter ?? String(parseJson(text)?.retryAfter);
  const ms = /^[\d.]+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now();
  return Number.isNaN(ms) ? undefined : Math.min(Math.max(ms, 100), 3_600_000);
}

export function proxyLimit(size: number): UploadError {
  const message = `A proxy or firewall in front of the server refuses a request of ${formatSize(size)}. Its limit on the size of a body (client_max_body_size in nginx) must be raised, or its rules changed.`;
  return new UploadError('proxy_limit', message, { limit: size });
}

export const isProxyLimit = (error: unknown): boolean => error instanceof UploadError && error.code === 'proxy_limit';

export function errorOf({ status, text }: Reply, server: string): UploadError {
  const json = parseJson(text);
  if (isProblem(json)) return new Refused({ ...json, status });
  if (isOutage(status) || isBusy(status)) {
    const cause = status ? `HTTP ${status}` : text;
    return new UploadError('unreachable', `${server} cannot be reached${cause && ` (${cause})`}.`);
  }
  return new UploadError('unexpected_answer', `${server} did not answer as Softdrop does (HTTP ${status}).`, {
    status,
  });
}
