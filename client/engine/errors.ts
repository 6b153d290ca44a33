import type { ErrorCode } from '../../shared/errors.js';

/**
 * The server's codes, and the engine's own:
 * - `source_changed`: the file was deleted or edited, or cannot be read.
 * - `proxy_limit`: a proxy refuses a request that cannot be made smaller; `limit` is that request's size.
 * - `token_unavailable`: the `token` function failed.
 * - `unexpected_answer`: something other than Softdrop answered; see `status`.
 * - `load_failed`: a script that loads on demand did not arrive.
 * - `encryption_unavailable`: the page cannot encrypt, as on plain http.
 * - `invalid_key`: the key to encrypt to is not an age public key, or not that of the file request.
 * - `unreachable`: the server does not answer. A batch waits instead of failing with this.
 * - `signed_out`: the service or a gateway asks the visitor to sign in again. A batch waits for that too.
 */
export type UploadErrorCode =
  | ErrorCode
  | 'source_changed'
  | 'proxy_limit'
  | 'token_unavailable'
  | 'unexpected_answer'
  | 'load_failed'
  | 'encryption_unavailable'
  | 'invalid_key'
  | 'unreachable'
  | 'signed_out'
  | 'cancelled';

/** What a translation of the message needs. */
export interface UploadErrorParams {
  /** The file that it concerns. */
  path?: string;
  /** The limit that was passed, in bytes or as a count. */
  limit?: number;
  /** With `type_not_allowed`: what is accepted. */
  types?: string[];
  /** With `source_changed`: nothing is wrong with the file, but the server has dropped it. */
  gone?: boolean;
  /** The HTTP status, when there was an answer. */
  status?: number;
}

/** `message` is English, and names the cause. */
export class UploadError extends Error {
  override readonly name = 'UploadError';

  constructor(
    readonly code: UploadErrorCode,
    message: string,
    readonly params: UploadErrorParams = {},
  ) {
    super(message);
  }
}

export function cancelled(): UploadError {
  return new UploadError('cancelled', 'The upload was cancelled.');
}

/** A browser may remember that an `import()` failed for as long as the page lives. */
export function loadFailed(params?: UploadErrorParams): UploadError {
  return new UploadError('load_failed', 'A script could not be loaded. Reload the page.', params);
}

/** Any other error means that the request could not be made at all, as with a malformed header. */
export function asUploadError(error: unknown): UploadError {
  return error instanceof UploadError ? error : new UploadError('invalid_request', String(error));
}
