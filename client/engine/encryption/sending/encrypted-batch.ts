// A batch that encrypts. It hands the ciphertext to an ordinary batch, which never learns a name or a plain byte.
import type { Transfer } from '../../../../shared/wire.js';
import { createBatch } from '../../batch/batch.js';
import { Channel } from '../../transport/channel.js';
import type { Endpoint } from '../../transport/endpoint.js';
import { cancelled, UploadError } from '../../errors.js';
import { Notifier } from '../../batch/notifier.js';
import { MAX_MISMATCHES } from '../../batch/source.js';
import type { Batch, BatchFile, BatchState, EncryptionOptions, FileAttributes } from '../../types.js';
import type { Progress, StoredFile, Submission } from '../../types.js';
import { sealedSizeOf } from '../age/pieces.js';
import { BlockCache } from './block-cache.js';
import { EncryptedFile, splitFileId } from './encrypted-file.js';
import { EncryptedSubmitter } from './encrypted-submitter.js';
import { sealingEndpoint } from './endpoint.js';
import { Journal } from './journal.js';
import { SealedFile, SealedRange } from './sealed-file.js';
import type { Sealer } from './sealer.js';

/** Stands for a file that can no longer be sent. The engine fails it with `source_changed`. */
function unreadableBlob(): Blob {
  const blob = { size: 1, slice: () => blob, arrayBuffer: () => Promise.reject(new Error('The file is gone.')) };
  return blob as unknown as Blob;
}

export class EncryptedBatch implements Batch {
  readonly #carriers: Batch;
  readonly #channel: Channel;
  readonly #submitter: EncryptedSubmitter;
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

  constructor(
    endpoint: Endpoint,
    private readonly sealer: Sealer,
    private readonly options: EncryptionOptions,
  ) {
    this.#channel = new Channel(sealingEndpoint(endpoint, sealer, options.to), () => this.#notifier.note());
    this.#carriers = createBatch(this.#channel.endpoint);
    this.#submitter = new EncryptedSubmitter({
      contents: this,
      carriers: this.#carriers,
      channel: this.#channel,
      sealer,
      signal: this.#life.signal,
      openJournal: () => this.#openJournal(),
      requeue: (file, refusal) => this.#queue(file, refusal),
      onEnd: () => this.#notifier.flush(),
    });
    this.#carriers.subscribe((carriers) => {
      for (const carrier of carriers) this.#carrierChanged(carrier);
      this.#notifier.flush();
      this.#submitter.wake?.();
    });
  }

  get state(): BatchState {
    const { state } = this.#carriers;
    if (state !== 'stored') return state;
    const { pending, order, outcome } = this.#submitter;
    if (pending) return this.#channel.waiting || order?.batch.state === 'waiting' ? 'waiting' : 'submitting';
    if (outcome) return outcome instanceof UploadError ? 'failed' : 'done';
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
    const { outcome } = this.#submitter;
    return outcome instanceof UploadError ? outcome : this.files.find(({ state }) => state === 'failed')?.error;
  }

  get waitReason(): UploadError | undefined {
    if (this.state !== 'waiting') return undefined;
    return this.#carriers.waitReason ?? this.#submitter.order?.batch.waitReason ?? this.#channel.waitReason;
  }

  get transfer(): Transfer | undefined {
    return this.state === 'done' ? (this.#submitter.outcome as Transfer) : undefined;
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
    this.#submitter.outcome = undefined;
    const file = given && this.#own(given);
    for (const failed of file ? [file] : this.files) {
      if (failed.state === 'failed' && failed.refusal) this.#queue(failed);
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
    this.#submitter.order?.batch.resume();
    this.#channel.wake();
  }

  async cancel(): Promise<void> {
    this.#life.abort();
    const freed = this.#carriers.cancel();
    this.#files.clear();
    [this.#list, this.#total] = [undefined, 0];
    const erased = this.#journal?.then((journal) => journal.erase());
    await Promise.allSettled([freed, this.#submitter.pending, erased]);
    await this.#submitter.order?.batch.cancel();
  }

  submit(submission?: Submission): Promise<Transfer> {
    return this.#submitter.submit(submission);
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
    this.#submitter.filesChanged();
    this.#notifier.note(file);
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

  /** With a `refusal`, the file gets a carrier that fails. */
  #queue(file: EncryptedFile, refusal?: UploadError): void {
    file.refusal = refusal;
    // First, so that the file does not count twice toward the server's limits.
    const former = file.carrier as BatchFile | undefined;
    if (former) this.#carriers.remove(former);
    const blob = file.sealed && !refusal ? new SealedRange(file.sealed).asBlob() : unreadableBlob();
    this.#carry(file, this.#carriers.add(blob, file.carrierName));
  }
}
