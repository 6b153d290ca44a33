import { formatSize } from '../../../shared/sizes.js';
import type { Limits } from '../../../shared/wire.js';
import { UploadError } from '../errors.js';
import type { FileAttributes, FileState, Progress, StoredFile } from '../types.js';
import type { Codec, Contents } from './codec.js';
import { MAX_MISMATCHES, type AddedFile, type Entry, type ServerIds } from './entry.js';
import { Speedometer } from './speedometer.js';

/** File systems hold all sorts of dates. One that cannot be written with a four-digit year is left out. */
function toIsoDate(time: FileAttributes['modifiedAt']): string | undefined {
  const date = new Date(time ?? NaN);
  const year = date.getUTCFullYear();
  return year >= 1 && year <= 9999 ? date.toISOString() : undefined;
}

const hasEnded = (state: FileState): boolean => state === 'stored' || state === 'failed' || state === 'removed';

/** A batch's files and their totals, which are kept up to date so that nothing has to walk the list. */
export class BatchFiles implements Contents {
  /** Every file that was ever added, at its index. */
  readonly entries: Entry[] = [];
  readonly failed = new Set<Entry>();
  /** Unfinished files that are not to be sent for now. */
  readonly paused = new Set<Entry>();
  /** The paths of empty folders. */
  readonly folders = new Set<string>();
  /** Uploads and stored files whose space on the server is still to be freed. */
  readonly unneeded: ServerIds[] = [];
  readonly speedometer = new Speedometer();
  /** What the server accepts, once that is known. */
  limits: Limits | undefined;

  readonly #totals = { sent: 0, reused: 0, total: 0, files: 0, storedFiles: 0 };
  readonly #admitted = { files: 0, size: 0 };
  /** The unsent bytes of failed and paused files, which the time that is left does not include. */
  #idleBytes = 0;
  #present: Entry[] | undefined;

  constructor(
    readonly codec: Codec,
    readonly onChange: (entry: Entry) => void,
  ) {}

  /** The files that have not been removed. */
  get present(): Entry[] {
    this.#present ??= this.entries.filter(({ state }) => state !== 'removed');
    return this.#present;
  }

  /** How many files are neither stored nor failed. */
  get unfinished(): number {
    return this.#totals.files - this.#totals.storedFiles - this.failed.size;
  }

  get areAllPaused(): boolean {
    return this.paused.size === this.unfinished;
  }

  progress(moving: boolean): Progress {
    const bytesPerSecond = moving ? this.speedometer.bytesPerSecond : 0;
    const bytesLeft = this.#totals.total - this.#totals.sent - this.#idleBytes;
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

  addStored({ fileId, size, blob = new Blob(), ...attributes }: StoredFile, path: string): Entry {
    const entry = this.#append({ blob, path, size, storedAs: fileId }, attributes);
    entry.serverId = this.codec.serverIdOf(fileId);
    this.#setAdmitted(entry, true);
    this.setState(entry, 'stored');
    return entry;
  }

  /** Takes bytes of the payload. They count toward the speed if they `travelled`, and not if the server already had them. */
  setSent(entry: Entry, payloadSent: number, { travelled = false } = {}): void {
    if (entry.state === 'removed' || payloadSent === entry.payloadSent) return;
    const { payload, size } = entry;
    const added = Math.round(payloadSent * (size / payload.size)) - entry.sent;
    if (travelled) this.speedometer.count(Math.max(0, added));
    if (this.failed.has(entry) || entry.paused) this.#idleBytes -= added;
    this.#totals.sent += added;
    entry.sent += added;
    entry.payloadSent = payloadSent;
    payload.senderReached?.(payloadSent);
    this.onChange(entry);
  }

  /** Counts bytes that the server has copied from the file's earlier version. A negative number takes some back. */
  addReused(entry: Entry, bytes: number): void {
    if (entry.state === 'removed' || bytes === 0) return;
    entry.reused = (entry.reused ?? 0) + bytes;
    this.#totals.reused += bytes;
    this.onChange(entry);
  }

  /** Fails a file that could not be sent. One with an outdated payload is queued again instead, a few times. */
  fail(entry: Entry, error: UploadError): void {
    const restarts = entry.payload.isOutdated && entry.state !== 'failed' && entry.restarts < MAX_MISMATCHES;
    if (restarts) this.setState(entry, 'queued');
    else this.setState(entry, 'failed', error);
  }

  /** Replaces an outdated payload. No task may be sending the file, or it would mix the two. */
  restart(entry: Entry): void {
    this.setSent(entry, 0);
    this.#release(entry);
    this.unneeded.push({ uploadId: entry.uploadId });
    entry.uploadId = undefined;
    entry.sample = undefined;
    entry.payload = this.codec.payloadOf(entry);
    entry.restarts++;
  }

  /** Only an unfinished file can be paused. */
  setPaused(entry: Entry, paused: boolean): void {
    if (Boolean(entry.paused) === paused || hasEnded(entry.state)) return;
    entry.paused = paused;
    if (paused) this.paused.add(entry);
    else this.paused.delete(entry);
    this.#idleBytes += (paused ? 1 : -1) * (entry.size - entry.sent);
    this.onChange(entry);
  }

  setState(entry: Entry, state: FileState, error?: UploadError): void {
    if (entry.state === 'removed' || entry.state === state) return;
    if (hasEnded(state)) this.setPaused(entry, false);
    if (entry.state === 'stored') this.#totals.storedFiles--;
    if (this.failed.delete(entry)) this.#idleBytes -= entry.size - entry.sent;

    if (state === 'stored') {
      this.setSent(entry, entry.payload.size);
      this.#totals.storedFiles++;
    } else if (state === 'failed') {
      this.failed.add(entry);
      this.#idleBytes += entry.size - entry.sent;
    } else if (state === 'removed') {
      this.setSent(entry, 0);
      this.#totals.reused -= entry.reused ?? 0;
      this.#totals.files--;
      this.#totals.total -= entry.size;
      this.#present = undefined;
    }
    const dropsOut = state === 'failed' || state === 'removed';
    if (dropsOut) this.#setAdmitted(entry, false);
    if (hasEnded(state)) {
      this.#release(entry);
      entry.mismatches = 0;
      entry.restarts = 0;
    }
    entry.state = state;
    entry.fileId = state === 'stored' ? this.codec.fileIdOf(entry) : undefined;
    entry.error = error && this.#errorFor(entry, error);
    this.onChange(entry);
  }

  /** Counts a queued file toward the limits, or fails it. Types are left to the server, which has a table of them. */
  admit(entry: Entry): void {
    if (!this.limits || entry.admitted || entry.state !== 'queued') return;
    const { maxFileSize, maxFiles, maxTransferSize } = this.limits;
    const { path, payload } = entry;
    const refuse = (code: UploadError['code'], limit: number, why: string): void =>
      this.setState(entry, 'failed', new UploadError(code, `${path} ${why}.`, { limit, path }));
    if (payload.size > maxFileSize) {
      refuse('file_too_large', maxFileSize, `is larger than the limit of ${formatSize(maxFileSize)}`);
    } else if (this.#admitted.files >= maxFiles) {
      refuse('too_many_files', maxFiles, `is past the limit of ${maxFiles} files`);
    } else if (this.#admitted.size + payload.size > maxTransferSize) {
      refuse('transfer_too_large', maxTransferSize, `takes the total past the limit of ${formatSize(maxTransferSize)}`);
    } else {
      this.#setAdmitted(entry, true);
    }
  }

  #append(file: Pick<Entry, 'blob' | 'path' | 'size' | 'storedAs'>, attributes: FileAttributes): Entry {
    const added: AddedFile = {
      ...file,
      index: this.entries.length,
      modifiedAt: toIsoDate(attributes.modifiedAt),
      executable: attributes.executable || undefined,
      sent: 0,
      state: 'queued',
      error: undefined,
    };
    const payload = this.codec.payloadOf(added);
    // The same object, since a codec may keep it to follow the file.
    const entry: Entry = Object.assign(added, { payload, payloadSent: 0, mismatches: 0, restarts: 0 });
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
    this.#admitted.size += admitted ? entry.payload.size : -entry.payload.size;
  }

  #release(entry: Entry): void {
    entry.hashing?.stop?.abort();
    entry.hashing = undefined;
    entry.payload.release?.();
  }

  /** Several files can fail with one error. Each gets a copy that names it. */
  #errorFor({ path, payload }: Entry, { code, message, params }: UploadError): UploadError {
    // The server knows an encrypted file by a number: that of its upload, or its position in the order.
    if (payload.name) message = message.replace(params.path ?? payload.name, () => path);
    if (code !== 'type_not_allowed') return new UploadError(code, message, { ...params, path });
    return new UploadError(code, message, { ...params, types: this.limits?.allowedTypes, path });
  }
}
