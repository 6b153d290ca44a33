interface ErrorKind {
  status: number;
  title: string;
  /** The cause is temporary, so the same request may succeed later. A string limits this to refusals with that `reason`. */
  passes?: true | string;
  /** Nothing is wrong with the order: its link only has to wait, so it is kept even if its sender cannot repeat it. */
  waits?: true;
}

/** Every refusal that the service can give. A code is part of the API: it is never renamed or reused. */
export const ERRORS = {
  invalid_request: { status: 400, title: 'The request is malformed' },
  invalid_option: { status: 400, title: 'An option cannot take effect' },
  invalid_chunk: { status: 400, title: 'The chunk does not fit the upload' },
  invalid_form: { status: 400, title: 'The form cannot be read' },
  no_file: { status: 400, title: 'No file was sent' },
  incomplete_body: { status: 400, title: 'The request ended early' },
  checksum_mismatch: { status: 400, title: 'The file changed on its way' },
  claim_refused: { status: 400, title: 'A link cannot be claimed' },
  owner_required: { status: 401, title: 'The sender is unknown' },
  invalid_token: { status: 401, title: 'The token is not valid' },
  password_required: { status: 401, title: 'A password is needed' },
  forbidden: { status: 403, title: 'This is not allowed', passes: 'requests_off' },
  origin_not_allowed: { status: 403, title: 'This site may not use the service' },
  inside_only: { status: 403, title: 'The link works from inside only' },
  private_transfer: { status: 403, title: 'The transfer is private' },
  transfer_claimed: { status: 403, title: 'The transfer belongs to an application' },
  confirmation_required: { status: 403, title: 'The download has to be asked for' },
  uploads_disabled: { status: 403, title: 'Uploads are switched off', passes: true },
  encryption_forbidden: { status: 403, title: 'Encrypted files are not accepted' },
  encryption_required: { status: 403, title: 'Only encrypted files are accepted' },
  transfer_refused: { status: 403, title: 'The files were refused' },
  virus_found: { status: 403, title: 'A file has a virus' },
  not_scannable: { status: 403, title: 'A file cannot be scanned for viruses' },
  not_found: { status: 404, title: 'There is nothing here' },
  upload_not_found: { status: 404, title: 'There is no such upload' },
  file_not_found: { status: 404, title: 'There is no such file' },
  transfer_not_found: { status: 404, title: 'There is no such transfer' },
  request_not_found: { status: 404, title: 'There is no such file request' },
  request_timeout: { status: 408, title: 'The request stalled', passes: true },
  chunks_needed: { status: 409, title: 'Chunks are missing or different' },
  upload_conflict: { status: 409, title: 'The request conflicts with what the upload holds', passes: true },
  idempotency_conflict: { status: 409, title: 'The key was used for another request' },
  link_ended: { status: 410, title: 'The link has ended' },
  request_ended: { status: 410, title: 'The file request has ended' },
  unsupported_version: { status: 412, title: 'The protocol version is not supported' },
  chunk_held: { status: 412, title: 'The chunk has arrived already' },
  file_too_large: { status: 413, title: 'The file is too large' },
  transfer_too_large: { status: 413, title: 'The files are too large together' },
  too_many_files: { status: 413, title: 'There are too many files' },
  fields_too_large: { status: 413, title: 'The fields are too large' },
  request_too_large: { status: 413, title: 'The request is too large' },
  type_not_allowed: { status: 415, title: 'This type of file is not accepted' },
  unsupported_body: { status: 415, title: 'The body has the wrong type or encoding' },
  range_not_satisfiable: { status: 416, title: 'The range lies outside the download' },
  upload_busy: { status: 423, title: 'The upload is still being finished', passes: true },
  rate_limited: { status: 429, title: 'There were too many requests', passes: true },
  too_many_uploads: { status: 429, title: 'Too many uploads are unfinished', passes: true },
  scan_pending: { status: 429, title: 'The virus scan has not ended yet', passes: true, waits: true },
  scanner_unavailable: { status: 429, title: 'The virus scanner does not answer', passes: true, waits: true },
  internal_error: { status: 500, title: 'The service failed', passes: true },
  file_damaged: { status: 500, title: 'A stored file is missing or damaged' },
  unavailable: { status: 503, title: 'The service is not available just now', passes: true },
  still_arriving: { status: 503, title: 'The files are still on their way', passes: true },
  quota_exceeded: { status: 507, title: 'The quota is used up', passes: true },
  no_space: { status: 507, title: 'The service has no room', passes: true },
} as const satisfies Record<string, ErrorKind>;

export type ErrorCode = keyof typeof ERRORS;

/** Whether the sender of an early link is uploading, has stopped for now, or has not been heard from. */
export type SenderPresence = 'sending' | 'paused' | 'away';

/** What some refusals add, so that a program can act without reading `detail`. */
interface ProblemExtras {
  /** With `chunks_needed`: inclusive ranges of chunk numbers. */
  needed?: [number, number][];
  /** With `file_not_found`: the ids to upload again. */
  missing?: string[];
  /** The limit that was passed, in bytes or as a count. */
  limit?: number;
  /** Seconds, as in the `Retry-After` header. */
  retryAfter?: number;
  /** Tells apart the causes that share a code. Catalogues name their texts `<code>_<reason>`. */
  reason?: string;
  /** The name of the file that was refused. */
  file?: string;
  /** With `virus_found` and `not_scannable`: the id that this file had. */
  fileId?: string;
  /** With `type_not_allowed`: the types that are accepted. */
  types?: string[];
  /** With `invalid_option`: the option's name, and the text that was refused. */
  option?: string;
  value?: string;
  /** For a request that carried its files, and whose order the service has kept: where to ask for its answer. */
  pendingUrl?: string;
  /** With `still_arriving`: how far the upload is, and what its sender is doing. */
  percent?: number;
  sender?: SenderPresence;
}

/** An RFC 9457 problem document. */
export interface Problem extends ProblemExtras {
  type: string;
  title: string;
  status: number;
  code: ErrorCode;
  detail: string;
}

/** A refusal whose `detail` is written for the person who sent the request. */
export class Refusal extends Error {
  override readonly name = 'Refusal';

  constructor(
    readonly code: ErrorCode,
    detail: string,
    readonly extras: ProblemExtras = {},
    options?: ErrorOptions,
  ) {
    super(detail, options);
  }

  toProblem(): Problem {
    const { code, message: detail } = this;
    const { status, title } = ERRORS[code];
    return { type: `urn:softdrop:${code}`, status, title, code, detail, ...this.extras };
  }
}

export function isRefusal(error: unknown, ...codes: ErrorCode[]): error is Refusal {
  return error instanceof Refusal && codes.includes(error.code);
}

/** Whether the same request may succeed later. An error that is no refusal counts as `internal_error`. */
export function willPass(error: unknown): boolean {
  if (!(error instanceof Refusal)) return true;
  const { passes }: ErrorKind = ERRORS[error.code];
  return typeof passes === 'string' ? passes === error.extras.reason : passes === true;
}

export function onlyWaits(error: unknown): error is Refusal {
  return error instanceof Refusal && 'waits' in ERRORS[error.code];
}
