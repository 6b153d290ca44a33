// What became of each file of a tree.
import { DecryptionError } from '../../encryption/errors.js';
import { DownloadRefused } from '../errors.js';
import { WrongMd5 } from './md5.js';

/**
 * - `name`: the browser or the file system does not allow a name in its path.
 * - `taken`: a file is where a folder has to be, or the other way round.
 * - `damaged`: its bytes were wrong twice, or the server has them damaged.
 * - `file_system`: it could not be read or written; `detail` has the browser's words.
 */
export type Reason = 'name' | 'taken' | 'damaged' | 'file_system';

export interface Failure {
  path: string;
  reason: Reason;
  detail: string;
}

export interface Outcome {
  saved: number;
  /** How many files were there already, with the right bytes. */
  present: number;
  /** The paths of the files that were there with other bytes, and were left as they are. */
  kept: string[];
  failures: Failure[];
}

/** A full disk or a withdrawn permission would fail every further file too. */
const FATAL = ['QuotaExceededError', 'NotAllowedError'];

export function isDamagedOnServer(error: unknown): boolean {
  return error instanceof DownloadRefused && error.problem?.code === 'file_damaged';
}

export function isDamage(error: unknown): boolean {
  return error instanceof WrongMd5 || error instanceof DecryptionError || isDamagedOnServer(error);
}

function reasonFor(error: unknown): Reason | undefined {
  if (isDamage(error)) return 'damaged';
  if (error instanceof TypeError) return 'name';
  if (!(error instanceof DOMException) || FATAL.includes(error.name)) return undefined;
  return error.name === 'TypeMismatchError' ? 'taken' : 'file_system';
}

/** Throws the error on, unless it concerns this path alone. */
export function failureOf(path: string, error: unknown, signal: AbortSignal): Failure {
  signal.throwIfAborted();
  const reason = reasonFor(error);
  if (!reason) throw error;
  return { path, reason, detail: (error as Error).message };
}
