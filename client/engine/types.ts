import type { EarlyLink } from '../../shared/wire-early-links.js';
import type { Field, Limits, Transfer, TransferOptions } from '../../shared/wire.js';
import type { UploadError } from './errors.js';

export interface ClientOptions {
  /** The service's address, with its path if it has one. */
  server: string | URL;
  /** A JWT from the host application. A function is called for the first request, and again after a 401. */
  token?: string | (() => string | undefined | Promise<string | undefined>);
  /** Added to every request. */
  headers?: Record<string, string>;
  /** The secret that stands for a sender with no token. By default a random one, kept in `localStorage` if possible. */
  owner?: string;
  /** The token or the URL of a file request. Batches then answer it, and give a `Receipt` in place of a `Transfer`. */
  request?: string;
}

export interface Client<Result = Transfer> {
  /** The secret that it sends as `Softdrop-Owner`. */
  readonly owner: string;
  /** What this owner may send. */
  limits(): Promise<Limits>;
  /** Gets the connections, the CORS preflights and the limits ready for an upload that is likely to come. Repeating it is cheap. */
  warmUp(): void;
  /** An empty batch, which sends nothing until it is started. */
  batch(): Batch<Result>;
  /**
   * The same, encrypted from end to end. Its transfer's `pageUrl` has the key after a `#`. Rejects where encryption
   * cannot run.
   */
  encryptedBatch(options?: EncryptionOptions): Promise<Batch<Result>>;
  /** Ends the early link with this key, unless a transfer has taken it. Never rejects. */
  cancelEarlyLink(key: string): Promise<void>;
}

export interface EncryptionOptions {
  /**
   * An age public key, `age1…`. Only its owner can read the files, and the link carries no key. Default: the key in the
   * URL of a file request, or else a new one.
   */
  to?: string;
  /**
   * Where the keys are kept until the link is made, so that the upload can resume after a reload. Default: IndexedDB
   * where there is one. With `false` they stay in memory.
   */
  journals?: JournalStore | false;
}

/** Storage for the journals of unfinished encrypted uploads. They are text, and hold secret keys. */
export interface JournalStore {
  /** Their ids. */
  list(): Promise<string[]>;
  /** Takes a journal, which may be new, for this caller alone. Gives undefined while anyone else has it open. */
  open(id: string): Promise<StoredJournal | undefined>;
}

export interface StoredJournal {
  read(): Promise<string>;
  /** Must resolve only once the text would survive a power loss. */
  append(text: string): Promise<void>;
  erase(): Promise<void>;
  close(): Promise<void>;
}

/** `stored` means that the server has verified the file. `removed` also follows a cancel. */
export type FileState = 'queued' | 'sending' | 'verifying' | 'stored' | 'failed' | 'removed';

/** One file of a batch. The object stays the same, and its properties change. Any not named here are private. */
export interface BatchFile {
  readonly blob: Blob;
  /** Its path in the transfer, with `/` between folders. */
  readonly path: string;
  readonly size: number;
  /** Bytes that have left, or that the server already had. It can fall after a cut. */
  readonly sent: number;
  /** The part of `sent` that the server has copied from an earlier version of the file, if any. */
  readonly reused?: number;
  readonly state: FileState;
  /** Set while `state` is `failed`. */
  readonly error: UploadError | undefined;
  /** The server's id for it, while `state` is `stored`. See `Batch.addStored`. */
  readonly fileId?: string;
  /** True from `Batch.pauseFile` until the file is resumed, stored, failed or removed. */
  readonly paused?: boolean;
}

/** A file as it was at one moment. A batch's methods take it in place of the file. */
export interface FileSnapshot extends BatchFile {
  /** Unique in its batch, and the same in every snapshot of this file. */
  readonly key: number;
  readonly paused: boolean;
}

/** A batch as it was at one moment. It never changes, and shares with the snapshot before it whatever is the same. */
export interface BatchSnapshot<Result = Transfer> extends Pick<
  Batch<Result>,
  'state' | 'folders' | 'progress' | 'error' | 'waitReason' | 'transfer' | 'earlyLink'
> {
  readonly files: readonly FileSnapshot[];
}

/** What a file keeps in the zip, besides its path and bytes. */
export interface FileAttributes {
  /** Anything that `new Date()` takes. Default: a `File`'s `lastModified`. */
  modifiedAt?: Date | number | string;
  executable?: boolean;
}

/** A file that this owner has on the server already. */
export interface StoredFile extends FileAttributes {
  fileId: string;
  size: number;
  /** Its bytes, if they are still at hand. They are sent only if the server no longer has the file. */
  blob?: Blob;
}

/**
 * - `idle`: not started.
 * - `paused`: the batch is paused, or every file that is left to send.
 * - `waiting`: the server is out of reach or busy, or the visitor must sign in again. The batch goes on by itself.
 * - `stored`: every file is on the server, and `submit` has not been called.
 * - `submitting`: the transfer is being made.
 * - `failed`: nothing is left to do, and a file or the submit has failed.
 */
export type BatchState =
  'idle' | 'sending' | 'paused' | 'waiting' | 'stored' | 'submitting' | 'done' | 'failed' | 'cancelled';

/** Removed files are not counted. */
export interface Progress {
  sent: number;
  /** The part of `sent` that the server has copied from earlier versions of the files. */
  reused: number;
  total: number;
  /** Over the last few seconds; 0 when not known. */
  bytesPerSecond: number;
  secondsLeft: number | undefined;
  files: number;
  storedFiles: number;
  failedFiles: number;
}

export interface Submission {
  fields?: Field[];
  options?: TransferOptions;
  /** For a caller that may have to ask the server later what became of this submit. Default: a random one. */
  idempotencyKey?: string;
}

export interface LinkRequest {
  /**
   * Your own name for the link. A later batch that gives it, as after a reload, gets the same link, so it must stand for
   * one upload only. An encrypted batch must give it again before it starts, in the turn in which its files are added.
   */
  key?: string;
  /** The option that the submit will have, since it is a part of the `url`. */
  simple?: boolean;
  /** Leaves the link to another batch if this one is cancelled. `Client.cancelEarlyLink` ends it. */
  keepOnCancel?: boolean;
}

/** Files that end in one transfer. Reading a property takes constant time, except `folders`, and `files` after a removal. */
export interface Batch<Result = Transfer> {
  readonly state: BatchState;
  /** Whether it came from `encryptedBatch`. */
  readonly encrypted: boolean;
  /** In the order of adding, without the removed ones. */
  readonly files: readonly BatchFile[];
  /** The paths of the empty folders. */
  readonly folders: readonly string[];
  readonly progress: Progress;
  /** Set while `state` is `failed`: the error of the submit, or else of the file that failed first. */
  readonly error: UploadError | undefined;
  /** Set while `state` is `waiting`: what it waits for, such as `unreachable`, `signed_out` or `rate_limited`. */
  readonly waitReason?: UploadError | undefined;
  /** Set while `state` is `done`. */
  readonly transfer: Result | undefined;
  /** Set from the answer to `reserveLink` until the transfer is made, or the batch is cancelled. */
  readonly earlyLink?: EarlyLink | undefined;
  /** Set once a cancel has deleted a transfer that had been made already. */
  readonly withdrawal?: { mailedTo: string[]; delivered?: boolean } | undefined;

  /**
   * Adds a file at any time before a cancel. `path` defaults to a `File`'s relative path or name.
   * A file past the server's limits fails before any of it is sent.
   */
  add(blob: Blob, path?: string, attributes?: FileAttributes): BatchFile;
  /**
   * Adds a file that an earlier batch stored, as before a reload. If the server no longer has it, and no
   * `blob` is given, the submit fails it with `source_changed`.
   */
  addStored(file: StoredFile, path: string): BatchFile;
  /** Leaves a file out, and frees its space on the server. */
  remove(file: BatchFile): void;
  /** Changes the path that the next submit gives it. Nothing is sent again. */
  rename(file: BatchFile, path: string): void;
  /** Queues a failed file again, or with no argument every failed one. What the server holds is not sent again. */
  retry(file?: BatchFile): void;
  /** Adds an empty folder to the zip. A transfer still needs at least one file. */
  addFolder(path: string): void;
  removeFolder(path: string): void;

  /** Starts sending bytes. No transfer is made before `submit`. */
  start(): void;
  pause(): void;
  /** Ends a pause, and that of the files if only paused ones are left. In the state `waiting`, tries again at once. */
  resume(): void;
  /** Stops one file, and keeps what has arrived of it. The others go on, and `submit` waits for it. */
  pauseFile(file: BatchFile): void;
  resumeFile(file: BatchFile): void;
  /** Ends the batch for good, and deletes a transfer whose answer had not come. Resolves once the server has been asked, and never rejects. */
  cancel(): Promise<void>;

  /**
   * Gives the link that the next transfer will have. Until then it shows only the progress, and a cancel ends it. Gives
   * undefined if the link can only come from `submit`: the server is older or refuses, the batch answers a file request,
   * or its order has left.
   */
  reserveLink(request?: LinkRequest): Promise<EarlyLink | undefined>;
  /**
   * Starts the batch if needed, waits for every file (those added meanwhile too), and makes the transfer.
   * Rejects with `error` when the state becomes `failed`: retry or remove files, then submit again. Rejects with the
   * code `cancelled` after a cancel, and `no_file` when the batch is empty. A call that repeats a pending one
   * shares its result, unless that lacks a change made before the call. Any other call makes another transfer from the
   * same bytes.
   */
  submit(submission?: Submission): Promise<Result>;
  /**
   * For a caller that submits only once the files are stored. `foresee` is called as the last bytes leave, and gives the
   * fields and options that the first submit is expected to have, or undefined. If it is right, that submit needs no request.
   */
  expectSubmit(foresee: () => Pick<Submission, 'fields' | 'options'> | undefined): void;

  /**
   * Calls `listener` after anything changed, at most five times a second for progress, with the files that changed
   * since the last call. Returns a function that unsubscribes.
   */
  subscribe(listener: (changed: ReadonlySet<BatchFile>) => void): () => void;
  /** Gives the same object until something changes. For `useSyncExternalStore(batch.subscribe, batch.getSnapshot)`. */
  getSnapshot(): BatchSnapshot<Result>;
}
