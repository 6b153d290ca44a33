import { formatSize } from '../../shared/sizes.js';
import type { Limits } from '../../shared/wire.js';
import { UploadError } from './errors.js';
import type { Digest } from './hashing/digest.js';
import type { HashProgress } from './hashing/progress.js';
import type { BatchFile, FileState, Progress } from './types.js';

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
  /** Whether a job has it. One that was interrupted takes a moment to end. */
  inJob?: boolean;
  uploadId?: string;
  fileId?: string;
  /** The hash that names its upload, where that was begun ahead of its job. */
  sample?: Promise<Digest>;
  /** The hash of the whole file, which goes on through a pause. */
  hashing?: { chunkSize: number; digest: Promise<Digest>; stop?: AbortController; progress?: HashProgress };
}

const SPEED_WINDOW_MS = 5000;

/** A batch's files and their totals, which are kept up to date so that nothing has to walk the list. */
export class Ledger {
  readonly entries: Entry[] = [];
  readonly failed = new Set<Entry>();
  readonly #totals = { sent: 0, total: 0, files: 0, storedFiles: 0 };
  #present: Entry[] | undefined;
  #admittedFiles = 0;
  #admittedSize = 0;
  #moved = 0;
  #marks: [time: number, moved: number][] = [];

  /** What the server accepts, once that is known. */
  limits: Limits | undefined;

  constructor(readonly onChange: (entry: Entry) => void) {}

  get files(): Entry[] {
    return (this.#present ??= this.entries.filter(({ state }) => state !== 'removed'));
  }

  /** Files that are neither stored nor failed. */
  get open(): number {
    return this.#totals.files - this.#totals.storedFiles - this.failed.size;
  }

  progress(moving: boolean): Progress {
    const [since, before] = this.#marks[0] ?? [0, this.#moved];
    const elapsed = performance.now() - since;
    const bytesPerSecond = moving && elapsed > 300 ? ((this.#moved - before) * 1000) / elapsed : 0;
    const secondsLeft = bytesPerSecond ? (this.#totals.total - this.#totals.sent) / bytesPerSecond : undefined;
    return { ...this.#totals, failedFiles: this.failed.size, bytesPerSecond, secondsLeft };
  }

  /** Notes the bytes so far, for the speed. */
  mark(moving: boolean): void {
    const now = performance.now();
    this.#marks = moving ? [...this.#marks.filter(([time]) => now - time < SPEED_WINDOW_MS), [now, this.#moved]] : [];
  }

  add(blob: Blob, path: string): Entry {
    const { size } = blob;
    const index = this.entries.length;
    const entry: Entry = { index, blob, path, size, sent: 0, state: 'queued', error: undefined, mismatches: 0 };
    this.entries.push(entry);
    this.#present?.push(entry);
    this.#totals.files++;
    this.#totals.total += size;
    this.onChange(entry);
    return entry;
  }

  /** `travelled` tells bytes on the wire from those that the server turned out to have. */
  setSent(entry: Entry, sent: number, travelled = false): void {
    if (entry.state === 'removed' || sent === entry.sent) return;
    if (travelled) this.#moved += Math.max(0, sent - entry.sent);
    this.#totals.sent += sent - entry.sent;
    entry.sent = sent;
    this.onChange(entry);
  }

  setState(entry: Entry, state: FileState, error?: UploadError): void {
    if (entry.state === 'removed' || entry.state === state) return;
    if (state === 'stored') this.setSent(entry, entry.size);
    if (state === 'removed') {
      this.setSent(entry, 0);
      this.#totals.files--;
      this.#totals.total -= entry.size;
      this.#present = undefined;
    }
    const over = state === 'failed' || state === 'removed';
    if (over) this.#setAdmitted(entry, false);
    if (over || state === 'stored') {
      entry.hashing?.stop?.abort();
      entry.hashing = undefined;
      entry.mismatches = 0;
    }
    this.#totals.storedFiles += Number(state === 'stored') - Number(entry.state === 'stored');
    if (state === 'failed') this.failed.add(entry);
    else this.failed.delete(entry);
    entry.state = state;
    const types = error?.code === 'type_not_allowed' && { types: this.limits?.allowedTypes };
    entry.error = error && new UploadError(error.code, error.message, { ...error.params, ...types, path: entry.path });
    this.onChange(entry);
  }

  /** Counts a queued file toward the limits, or fails it. The server judges types, since it has its own table of them. */
  admit(entry: Entry): void {
    if (!this.limits || entry.admitted || entry.state !== 'queued') return;
    const { maxFileSize, maxFiles, maxTransferSize } = this.limits;
    const refuse = (code: UploadError['code'], limit: number, why: string): void =>
      this.setState(entry, 'failed', new UploadError(code, `${entry.path} ${why}.`, { limit }));
    if (entry.size > maxFileSize) {
      refuse('file_too_large', maxFileSize, `is larger than the limit of ${formatSize(maxFileSize)}`);
    } else if (this.#admittedFiles >= maxFiles) {
      refuse('too_many_files', maxFiles, `is past the limit of ${maxFiles} files`);
    } else if (this.#admittedSize + entry.size > maxTransferSize) {
      refuse('transfer_too_large', maxTransferSize, `takes the total past the limit of ${formatSize(maxTransferSize)}`);
    } else this.#setAdmitted(entry, true);
  }

  #setAdmitted(entry: Entry, admitted: boolean): void {
    const step = Number(admitted) - Number(!!entry.admitted);
    entry.admitted = admitted;
    this.#admittedFiles += step;
    this.#admittedSize += step * entry.size;
  }
}
