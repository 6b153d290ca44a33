import { formatSize } from '../../../shared/sizes.js';
import type { Limits } from '../../../shared/wire.js';
import { UploadError } from '../errors.js';
import type { Digest } from '../hashing/digest.js';
import type { HashProgress } from '../hashing/hash-progress.js';
import { Speedometer } from './speedometer.js';
import type { BatchFile, FileAttributes, FileState, Progress, StoredFile } from '../types.js';

/** A file of a batch, with what only the engine may see. */
export interface Entry extends BatchFile {
  readonly index: number;
  path: string;
  sent: number;
  state: FileState;
  error: UploadError | undefined;
  /** Whether it counts toward the server's limits. */
  admitted?: boolean;
  /** How often the server has found it different from its checksums. */
  mismatches: number;
  /** Whether one of the scheduler's tasks has it. A task that was interrupted takes a moment to end. */
  inTask?: boolean;
  /** In ISO 8601. */
  readonly modifiedAt?: string;
  readonly executable?: boolean;
  /** Whether it came through `addStored`, and so has no bytes to send. */
  readonly storedOnly?: boolean;
  uploadId?: string;
  fileId?: string;
  /** The hash that names its upload, if that was begun before its task. */
  sample?: Promise<Digest>;
  /** The hash of the whole file, which goes on through a pause. */
  hashing?: { chunkSize: number; digest: Promise<Digest>; stop?: AbortController; progress?: HashProgress };
}

/** File systems hold all sorts of dates. One that cannot be written with a four-digit year is left out. */
export function toIsoDate(time: FileAttributes['modifiedAt']): string | undefined {
  const date = new Date(time ?? NaN);
  const year = date.getUTCFullYear();
  return year >= 1 && year <= 9999 ? date.toISOString() : undefined;
}

/** A batch's files and their totals, which are kept up to date so that nothing has to walk the list. */
export class BatchFiles {
  /** Every file that was ever added, at its index. */
  readonly entries: Entry[] = [];
  readonly failed = new Set<Entry>();
  /** The paths of empty folders. */
  readonly folders = new Set<string>();
  readonly speedometer = new Speedometer();
  /** What the server accepts, once that is known. */
  limits: Limits | undefined;

  readonly #totals = { sent: 0, total: 0, files: 0, storedFiles: 0 };
  readonly #admitted = { files: 0, size: 0 };
  /** The bytes of failed files that were not sent, and will not be. */
  #givenUp = 0;
  #present: Entry[] | undefined;

  constructor(readonly onChange: (entry: Entry) => void) {}

  /** The files that have not been removed. */
  get present(): Entry[] {
    this.#present ??= this.entries.filter(({ state }) => state !== 'removed');
    return this.#present;
  }

  /** How many files are neither stored nor failed. */
  get unfinished(): number {
    return this.#totals.files - this.#totals.storedFiles - this.failed.size;
  }

  progress(moving: boolean): Progress {
    const bytesPerSecond = moving ? this.speedometer.bytesPerSecond : 0;
    const bytesLeft = this.#totals.total - this.#totals.sent - this.#givenUp;
    const secondsLeft = bytesPerSecond ? bytesLeft / bytesPerSecond : undefined;
    return { ...this.#totals, failedFiles: this.failed.size, bytesPerSecond, secondsLeft };
  }

  /** Applies the server's limits to the files that wait for them. */
  setLimits(limits: Limits): void {
    this.limits = limits;
    for (const entry of this.entries) this.admit(entry);
  }

  add(blob: Blob, path: string, attributes: FileAttributes): Entry {
    const entry = this.#append({ blob, path, size: blob.size }, attributes);
    this.admit(entry);
    return entry;
  }

  addStored({ fileId, size, ...attributes }: StoredFile, path: string): Entry {
    const entry = this.#append({ blob: new Blob(), path, size, fileId, storedOnly: true }, attributes);
    this.#setAdmitted(entry, true);
    this.setState(entry, 'stored');
    return entry;
  }

  /** Bytes that `travelled` count toward the speed. Others are those that the server turned out to have. */
  setSent(entry: Entry, sent: number, { travelled = false } = {}): void {
    if (entry.state === 'removed' || sent === entry.sent) return;
    if (travelled) this.speedometer.count(Math.max(0, sent - entry.sent));
    if (this.failed.has(entry)) this.#givenUp -= sent - entry.sent;
    this.#totals.sent += sent - entry.sent;
    entry.sent = sent;
    this.onChange(entry);
  }

  setState(entry: Entry, state: FileState, error?: UploadError): void {
    if (entry.state === 'removed' || entry.state === state) return;
    if (entry.state === 'stored') this.#totals.storedFiles--;
    if (this.failed.delete(entry)) this.#givenUp -= entry.size - entry.sent;

    if (state === 'stored') {
      this.setSent(entry, entry.size);
      this.#totals.storedFiles++;
    } else if (state === 'failed') {
      this.failed.add(entry);
      this.#givenUp += entry.size - entry.sent;
    } else if (state === 'removed') {
      this.setSent(entry, 0);
      this.#totals.files--;
      this.#totals.total -= entry.size;
      this.#present = undefined;
    }
    const dropsOut = state === 'failed' || state === 'removed';
    if (dropsOut) this.#setAdmitted(entry, false);
    if (dropsOut || state === 'stored') {
      entry.hashing?.stop?.abort();
      entry.hashing = undefined;
      entry.mismatches = 0;
    }
    entry.state = state;
    entry.error = error && this.#errorFor(entry, error);
    this.onChange(entry);
  }

  /** Counts a queued file toward the limits, or fails it. Types are left to the server, which has a table of them. */
  admit(entry: Entry): void {
    if (!this.limits || entry.admitted || entry.state !== 'queued') return;
    const { maxFileSize, maxFiles, maxTransferSize } = this.limits;
    const refuse = (code: UploadError['code'], limit: number, why: string): void =>
      this.setState(entry, 'failed', new UploadError(code, `${entry.path} ${why}.`, { limit }));
    if (entry.size > maxFileSize) {
      refuse('file_too_large', maxFileSize, `is larger than the limit of ${formatSize(maxFileSize)}`);
    } else if (this.#admitted.files >= maxFiles) {
      refuse('too_many_files', maxFiles, `is past the limit of ${maxFiles} files`);
    } else if (this.#admitted.size + entry.size > maxTransferSize) {
      refuse('transfer_too_large', maxTransferSize, `takes the total past the limit of ${formatSize(maxTransferSize)}`);
    } else {
      this.#setAdmitted(entry, true);
    }
  }

  #append(file: Pick<Entry, 'blob' | 'path' | 'size' | 'fileId' | 'storedOnly'>, attributes: FileAttributes): Entry {
    const entry: Entry = {
      ...file,
      index: this.entries.length,
      modifiedAt: toIsoDate(attributes.modifiedAt),
      executable: attributes.executable,
      sent: 0,
      state: 'queued',
      error: undefined,
      mismatches: 0,
    };
    this.entries.push(entry);
    this.#present?.push(entry);
    this.#totals.files++;
    this.#totals.total += entry.size;
    return entry;
  }

  #setAdmitted(entry: Entry, admitted: boolean): void {
    if (Boolean(entry.admitted) === admitted) return;
    entry.admitted = admitted;
    this.#admitted.files += admitted ? 1 : -1;
    this.#admitted.size += admitted ? entry.size : -entry.size;
  }

  /** Several files can fail with one error. Each gets a copy that names it. */
  #errorFor({ path }: Entry, { code, message, params }: UploadError): UploadError {
    if (code !== 'type_not_allowed') return new UploadError(code, message, { ...params, path });
    return new UploadError(code, message, { ...params, types: this.limits?.allowedTypes, path });
  }
}
