// A batch that encrypts. It hands the ciphertext to an ordinary batch, which never learns a name or a plain byte.
import { entryNameAt } from '../../../../shared/encrypted.js';
import type { Transfer } from '../../../../shared/wire.js';
import { Refused } from '../../answers.js';
import { createBatch } from '../../batch.js';
import { Channel } from '../../channel.js';
import type { Endpoint } from '../../endpoint.js';
import { asUploadError, cancelled, UploadError } from '../../errors.js';
import { Notifier } from '../../notifier.js';
import { MAX_MISMATCHES } from '../../source.js';
import type { Batch, BatchFile, BatchState, EncryptionOptions, FileAttributes } from '../../types.js';
import type { Progress, StoredFile, Submission } from '../../types.js';
import { sealedSizeOf } from '../age/pieces.js';
import { sha256 } from '../bytes.js';
import { MANIFEST_VERSION, type ManifestFile } from '../manifest.js';
import { BlockCache } from './block-cache.js';
import { EncryptedFile, splitFileId } from './encrypted-file.js';
import { sealingEndpoint } from './endpoint.js';
import { Journal } from './journal.js';
import { EncryptedOrder, type Draft } from './order.js';
import { SealedFile, SealedRange } from './sealed-file.js';
import type { Sealer } from './sealer.js';
import { splitSubmission, type SplitSubmission } from './submission.js';

/** How often files that the server has dropped are sent again for one submit. */
const MAX_RESENDS = 3;

/** Stands for a file that can no longer be sent. The engine fails it with `source_changed`. */
function unreadableBlob(): Blob {
  const blob = { size: 1, slice: () => blob, arrayBuffer: () => Promise.reject(new Error('The file is gone.')) };
  return blob as unknown as Blob;
}

export class EncryptedBatch implements Batch {
  readonly #carriers: Batch;
  readonly #channel: Channel;
  readonly #life = new AbortController();
  readonly #cache = new BlockCache();
  readonly #notifier = new Notifier<BatchFile>(() => false);
  /** The files that have not been removed, in the order of adding. */
  readonly #files = new Set<EncryptedFile>();
  readonly #byCarrier = new WeakMap<BatchFile, EncryptedFile>();
  readonly #folders = new Set<string>();
  #list: EncryptedFile[] | undefined;
  #added = 0;
  #total = 0;
  #journal: Promise<Journal> | undefined;

  /** Counts the caller's changes, which a transfer that is being made will lack. */
  #revision = 0;
  #pending: { submission: string; transfer: Promise<Transfer> } | undefined;
  /** The last order that got no transfer. */
  #order: EncryptedOrder | undefined;
  #outcome: Transfer | UploadError | undefined;
  #wake: (() => void) | undefined;

  constructor(
    endpoint: Endpoint,
    private readonly sealer: Sealer,
    private readonly options: EncryptionOptions,
  ) {
    this.#channel = new Channel(sealingEndpoint(endpoint, sealer, options.to), () => this.#notifier.note());
    this.#carriers = createBatch(this.#channel.endpoint);
    this.#carriers.subscribe((carriers) => {
      for (const carrier of carriers) this.#carrierChanged(carrier);
      this.#notifier.flush();
      this.#wake?.();
    });
  }

  get state(): BatchState {
    const { state } = this.#carriers;
    if (state !== 'stored') return state;
    if (this.#pending)
      return this.#channel.waiting || this.#order?.batch.state === 'waiting' ? 'waiting' : 'submitting';
    if (this.#outcome) return this.#outcome instanceof UploadError ? 'failed' : 'done';
    return state;
  }

  get files(): readonly EncryptedFile[] {
    return (this.#list ??= [...this.#files]);
  }

  get folders(): readonly string[] {
    return [...this.#folders];
  }

  get progress(): Progress {
    const { progress } = this.#carriers;
    const sent = progress.total && Math.round((progress.sent / progress.total) * this.#total);
    return { ...progress, sent, total: this.#total };
  }

  get error(): UploadError | undefined {
    if (this.state !== 'failed') return undefined;
    return this.#outcome instanceof UploadError ? this.#outcome : this.#firstFailure();
  }

  get transfer(): Transfer | undefined {
    return this.state === 'done' ? (this.#outcome as Transfer) : undefined;
  }

  add(blob: Blob, path?: string, attributes: FileAttributes = {}): BatchFile {
    const { webkitRelativePath, name, lastModified } = blob as Partial<File>;
    const { modifiedAt = lastModified, executable } = attributes;
    path ??= webkitRelativePath || name || 'file';
    const file = new EncryptedFile(++this.#added, blob, path, blob.size, { modifiedAt, executable });
    this.#encrypt(file, { resumes: true });
    return this.#register(file);
  }

  addStored({ fileId, size, ...attributes }: StoredFile, path: string): BatchFile {
    const file = new EncryptedFile(++this.#added, new Blob(), path, size, attributes, fileId);
    const stored = { fileId: splitFileId(fileId).serverId, size: sealedSizeOf(size) };
    this.#carry(file, this.#carriers.addStored(stored, file.carrierName));
    // Now, so that the journal is chosen by this file and not by those that are added later.
    queueMicrotask(() => void this.#openJournal().catch(() => undefined));
    return this.#register(file);
  }

  remove(given: BatchFile): void {
    const file = this.#own(given);
    this.#carriers.remove(file.carrier);
    if (this.#files.delete(file)) this.#total -= file.size;
    this.#list = undefined;
    this.#revised(file);
  }

  rename(given: BatchFile, path: string): void {
    const file = this.#own(given);
    file.path = path;
    this.#revised(file);
  }

  retry(given?: BatchFile): void {
    this.#outcome = undefined;
    const file = given && this.#own(given);
    for (const failed of file ? [file] : this.files) {
      if (failed.state !== 'failed' || failed.edits <= MAX_MISMATCHES) continue;
      failed.edits = 0;
      this.#encrypt(failed, { resumes: false });
    }
    this.#carriers.retry(file?.carrier);
  }

  addFolder(path: string): void {
    if (this.#life.signal.aborted) throw cancelled();
    this.#folders.add(path);
    this.#revised();
  }

  removeFolder(path: string): void {
    if (this.#folders.delete(path)) this.#revised();
  }

  start(): void {
    this.#carriers.start();
  }

  pause(): void {
    this.#carriers.pause();
  }

  resume(): void {
    this.#carriers.resume();
    this.#order?.batch.resume();
    this.#channel.wake();
  }

  async cancel(): Promise<void> {
    this.#life.abort();
    const freed = this.#carriers.cancel();
    this.#files.clear();
    [this.#list, this.#total] = [undefined, 0];
    await Promise.allSettled([freed, this.#pending?.transfer, this.#journal?.then((journal) => journal.erase())]);
    await this.#order?.batch.cancel();
  }

  submit(submission: Submission = {}): Promise<Transfer> {
    const json = JSON.stringify(submission);
    if (this.#pending && this.#pending.submission !== json) {
      // Sharing the pending transfer would cost one of the two callers its options, such as a password.
      const afterwards = (): Promise<Transfer> => this.submit(submission);
      return this.#pending.transfer.then(afterwards, afterwards);
    }
    this.#outcome = undefined;
    this.#pending ??= {
      submission: json,
      transfer: this.#makeTransfer(submission).finally(() => {
        this.#pending = undefined;
        this.#notifier.flush();
      }),
    };
    return this.#pending.transfer;
  }

  subscribe(listener: (changed: ReadonlySet<BatchFile>) => void): () => void {
    return this.#notifier.subscribe(listener);
  }

  #own(file: BatchFile): EncryptedFile {
    if (file instanceof EncryptedFile && this.#byCarrier.get(file.carrier) === file) return file;
    throw new TypeError('The file is not in this batch.');
  }

  #register(file: EncryptedFile): EncryptedFile {
    this.#files.add(file);
    this.#list?.push(file);
    this.#total += file.size;
    this.#revised(file);
    return file;
  }

  #revised(file?: EncryptedFile): void {
    this.#revision++;
    this.#outcome = undefined;
    this.#notifier.note(file);
  }

  #firstFailure(): UploadError | undefined {
    return this.files.find(({ state }) => state === 'failed')?.error;
  }

  #carrierChanged(carrier: BatchFile): void {
    const file = this.#byCarrier.get(carrier);
    if (file?.carrier !== carrier) return;
    file.sealed?.senderReached(carrier.sent);
    if (['stored', 'failed', 'removed'].includes(carrier.state)) file.sealed?.release();
    this.#notifier.note(file);
  }

  #carry(file: EncryptedFile, carrier: BatchFile): void {
    file.carrier = carrier;
    this.#byCarrier.set(carrier, file);
  }

  #openJournal(): Promise<Journal> {
    return (this.#journal ??= Journal.open({
      store: this.options.journals || undefined,
      server: this.#channel.endpoint.server,
      to: this.options.to,
      files: this.files.map(({ storedId, fingerprint }) => (storedId ? splitFileId(storedId).recordId : fingerprint)),
    }));
  }

  /** Queues the file's ciphertext, in place of any that it had. Unless it `resumes`, that is under a new key. */
  #encrypt(file: EncryptedFile, { resumes }: { resumes: boolean }): void {
    const sealed: SealedFile = new SealedFile({
      plain: file.blob,
      seal: this.sealer.seal,
      cache: this.#cache,
      record: async () => {
        const journal = await this.#openJournal();
        const earlier = resumes ? journal.takeEarlier(file.fingerprint) : undefined;
        const record = earlier ?? (await journal.newRecord(file.fingerprint));
        if (file.sealed === sealed) file.record = record;
        return { journal, record };
      },
      onEdited: () => {
        const isCurrent = file.sealed === sealed && this.#files.has(file);
        if (isCurrent && ++file.edits <= MAX_MISMATCHES) this.#encrypt(file, { resumes: false });
      },
    });
    file.sealed?.release();
    file.sealed = sealed;
    this.#queue(file);
  }

  #queue(file: EncryptedFile): void {
    // First, so that the file does not count twice toward the server's limits.
    const former = file.carrier as BatchFile | undefined;
    if (former) this.#carriers.remove(former);
    const blob = file.sealed ? new SealedRange(file.sealed).asBlob() : unreadableBlob();
    this.#carry(file, this.#carriers.add(blob, file.carrierName));
  }

  /** Throws unless there are files, and all of them get stored. */
  async #whenStored(): Promise<void> {
    // Files that are added in the same turn as the call belong to it.
    await Promise.resolve();
    while (!['stored', 'failed', 'cancelled'].includes(this.#carriers.state)) {
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
    if (this.#life.signal.aborted) throw cancelled();
    const failure = this.#firstFailure();
    if (failure) throw failure;
    if (this.#files.size === 0) throw new UploadError('no_file', 'There is no file to send.');
  }

  /** Gives undefined if a file from `addStored` has no keys any more, and fails that file. */
  async #draft(journal: Journal, { forServer, forManifest }: SplitSubmission): Promise<Draft | undefined> {
    const fileIds = this.files.map(({ carrier }) => carrier.fileId ?? '');
    const files: ManifestFile[] = [];
    for (const file of [...this.files]) {
      const { path, size, modifiedAt, executable, storedId } = file;
      const record = storedId ? journal.recordById(splitFileId(storedId).recordId) : file.record;
      if (!record) return void this.#queue(file);
      const [entry, preamble] = [entryNameAt(files.length + 1), await sha256(record.preamble)];
      files.push({ entry, path, size, modifiedAt, executable, preamble });
    }
    const manifest = { version: MANIFEST_VERSION, ...forManifest, files, folders: [...this.#folders] };
    return { manifest, fileIds, forServer };
  }

  async #makeTransfer(submission: Submission): Promise<Transfer> {
    try {
      const split = splitSubmission(submission);
      this.start();
      for (let resends = 0; ;) {
        await this.#whenStored();
        const revision = this.#revision;
        const journal = await this.#openJournal();
        const draft = await this.#draft(journal, split);
        if (!draft || revision !== this.#revision || this.#carriers.state !== 'stored') continue;
        const transfer = await this.#place(draft, journal, ++resends <= MAX_RESENDS);
        if (!transfer) continue;
        if (revision === this.#revision) this.#outcome = transfer;
        return transfer;
      }
    } catch (error) {
      if (this.#life.signal.aborted) throw cancelled();
      const failure = asUploadError(error);
      if (this.#files.size > 0 && this.#carriers.state !== 'failed') this.#outcome = failure;
      throw failure;
    }
  }

  /** Gives undefined if the server has dropped files, which are then queued again. */
  async #place(draft: Draft, journal: Journal, mayResend: boolean): Promise<Transfer | undefined> {
    if (JSON.stringify(this.#order?.draft) !== JSON.stringify(draft)) this.#dropOrder();
    this.#order ??= new EncryptedOrder(draft, journal.key, this.#channel, this.sealer);
    try {
      const transfer = await this.#order.place(this.#life.signal);
      // POST, because firewalls refuse DELETE.
      if (this.#life.signal.aborted && transfer.deleteUrl) await fetch(transfer.deleteUrl, { method: 'POST' });
      this.#life.signal.throwIfAborted();
      // Before anyone sees the key: the same files, sent again, must get another.
      await journal.erase();
      this.#order = undefined;
      return transfer;
    } catch (error) {
      const missing = new Set(error instanceof Refused ? error.problem.missing : []);
      if (missing.size === 0 || !mayResend) throw error;
      this.#dropOrder();
      for (const file of this.files) if (missing.has(file.carrier.fileId ?? '')) this.#queue(file);
      return undefined;
    }
  }

  /** Frees the space of a manifest that will not be used. */
  #dropOrder(): void {
    void this.#order?.batch.cancel();
    this.#order = undefined;
  }
}
