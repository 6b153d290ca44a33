// `softdrop send --early-link`: the link is printed first, and the same command gives the same link until it has its files.
import { randomUUID } from 'node:crypto';
import { UploadError, type Batch, type Client, type EarlyLink } from '../../../client/engine/index.js';
import { ERRORS, type ErrorCode } from '../../../shared/errors.js';
import { within } from '../../../shared/tasks.js';
import type { TransferOptions } from '../../../shared/wire.js';
import { fingerprint } from '../../support/ids.js';
import { SECOND } from '../../support/time.js';
import { callApi } from './call-api.js';
import type { Found } from './find-files.js';

const RESERVATION_PATIENCE_MS = 10 * SECOND;

/**
 * A link that was given out must not get other files, nor be less protected than its sender thought. So the key stands
 * for all that the command sends.
 */
export function keyOfCommand({ files, emptyFolders }: Found, options: TransferOptions, more: unknown): string {
  const listing = files.map(({ blob, path, source }) => [source, path, blob.size, (blob as File).lastModified]);
  // Without the password's text, which could be guessed from so fast a hash.
  const terms = { ...options, password: options.password !== undefined };
  return fingerprint(JSON.stringify([listing, emptyFolders, terms, more]));
}

/** Unlike the engine's cancel, it throws if the server has not heard. The files would otherwise go to the old link. */
export function endEarlyLink(server: URL, key: string, headers: Record<string, string>): Promise<void> {
  return callApi(server, 'earlyLinks/cancel', { key }, headers);
}

/** Whether the same command would fail again, or would no longer find the same files. */
function isFinal(error: unknown): boolean {
  if (!(error instanceof UploadError)) return false;
  const kind = ERRORS[error.code as ErrorCode] as { status: number; passes?: boolean } | undefined;
  return error.code === 'source_changed' || (!!kind && !kind.passes && kind.status !== 401);
}

interface Sending {
  client: Client;
  batch: Batch;
  /** Undefined if the upload cannot be resumed. */
  key: string | undefined;
  simple: boolean | undefined;
  /** Gets undefined if the server gives no link yet. */
  show: (link: EarlyLink | undefined) => void;
}

/** Runs `send` with the batch's link reserved. If no later run can finish the upload, its recipients are not left waiting. */
export async function withEarlyLink<Result>(sending: Sending, send: () => Promise<Result>): Promise<Result> {
  const { client, batch, simple, show, key = randomUUID() } = sending;
  let hasFailed = false;
  const reserving = batch.reserveLink({ key, simple }).then((link) => hasFailed || show(link));
  try {
    return await send();
  } catch (error) {
    hasFailed = true;
    if (!sending.key || isFinal(error)) {
      // A cancel that overtook the reservation would find nothing to end.
      await within(RESERVATION_PATIENCE_MS, reserving);
      await client.cancelEarlyLink(key);
    }
    throw error;
  }
}
