// Keeps one batch in the browser for as long as it has no link: its record, copies of its small files, and its handover.
import { coalesce } from '../../../shared/tasks.js';
import type { Entry } from '../batch/entry.js';
import { randomId } from '../transport/identity.js';
import type { Batch, BatchFile } from '../types.js';
import { Copier } from './copier.js';
import { dropHandover, handOver, keepReceived, type Handover } from './handover.js';
import { deleteRecord, fileKey, saveRecord, type UploadRecord } from './records.js';
import { hold, listen } from './tabs.js';

/** While files keep arriving, their ids are saved at most this often, and less often for a very long list. */
const SAVE_EVERY = { ms: 1000, msPerFile: 0.1 };
const REFRESH_DELAY_MS = 100;
/** Handing a file over takes time while the page is being left. Stored files are needed only for their previews. */
const MAX_HANDED_OVER = { files: 10_000, storedFiles: 100 };

/** What the caller knows about the upload. */
export type Description = Pick<UploadRecord, 'protections' | 'maySubmit' | 'data' | 'handles'>;

type Whereabouts = Pick<UploadRecord, 'place' | 'address'>;

export interface KeeperHost {
  place: string;
  /** The place now, which a router may have changed. Undefined while the page does not show the upload. */
  shownAt?(): string | undefined;
  describe(): Description;
  /** Nothing is kept while this is true. */
  isFinished?(): boolean;
  /** For a caller that tells files apart by its own keys. */
  keyOf?(file: BatchFile): string | undefined;
}

/** An upload of an earlier visit that this tab has taken over. */
export interface Claim {
  record: UploadRecord;
  copiedKeys: string[];
  /** Aborting it releases the upload to other tabs. */
  holding: AbortController;
}

export class Keeper {
  readonly id: string;
  readonly #copier: Copier | undefined;
  readonly #unsubscribe: () => void;
  /** The keys that this class has made. None is used twice, or a file could get the copy of another. */
  readonly #keys = new WeakMap<BatchFile, string>();
  readonly #usedKeys = new Set<string>();
  readonly #sync = coalesce(() => (this.#isWanted ? this.#save() : this.#erase()));
  /** Set from the first write of the record until it is deleted. */
  #holding: AbortController | undefined;
  #location: Whereabouts;
  #saved: { files: BatchFile[]; record: UploadRecord; summary: string; storedFiles: number } | undefined;
  #hasRecord: boolean;
  #isRefreshDue = false;
  #isForgotten = false;

  constructor(
    private readonly batch: Batch<unknown>,
    private readonly host: KeeperHost,
    claim?: Claim,
  ) {
    this.id = claim?.record.id ?? randomId();
    this.#copier = batch.encrypted ? undefined : new Copier(batch, this.id, claim?.copiedKeys);
    this.#location = { place: host.place, address: location.href };
    this.#hasRecord = !!claim;
    if (claim) this.#begin(claim.holding);
    this.#unsubscribe = batch.subscribe(() => void this.#sync());
    void this.#sync();
  }

  /** To be called when the host's description, or the list of files, may have changed. */
  refresh(): void {
    if (this.#isRefreshDue) return;
    this.#isRefreshDue = true;
    setTimeout(() => {
      this.#isRefreshDue = false;
      void this.#sync();
    }, REFRESH_DELAY_MS);
  }

  /** Resolves once the browser keeps nothing of the batch, which itself goes on. */
  forget(): Promise<void> {
    this.#isForgotten = true;
    this.#unsubscribe();
    return this.#sync();
  }

  /** The place of its record. */
  get place(): string {
    return this.#location.place;
  }

  /** Stops keeping the batch, and leaves what has been kept to be found like the upload of an earlier visit. */
  abandon(): void {
    const handover = this.#handover();
    this.#end();
    void this.forget();
    keepReceived(handover);
  }

  get #isWanted(): boolean {
    return !this.#isForgotten && !this.host.isFinished?.() && this.batch.progress.files > 0;
  }

  #here(): Whereabouts | undefined {
    const place = this.host.shownAt?.();
    return place === undefined ? undefined : { place, address: location.href };
  }

  #keyOf(file: BatchFile): string {
    let key = this.host.keyOf?.(file) ?? this.#keys.get(file);
    if (key !== undefined) return key;
    key = fileKey(file.size, Date.parse((file as Entry).modifiedAt ?? ''), file.path);
    if (this.#usedKeys.has(key)) key += `/${randomId()}`;
    this.#usedKeys.add(key);
    this.#keys.set(file, key);
    return key;
  }

  #begin(holding: AbortController): void {
    this.#holding = holding;
    handOver(this.id, () => this.#handover());
    if (navigator.locks) return;
    // Without locks, another tab takes the upload over if this one was frozen, and so did not answer it.
    listen(({ type, id }) => type === 'taken' && id === this.id && this.#giveUp(), holding.signal);
  }

  #end(): void {
    this.#holding?.abort();
    this.#holding = this.#saved = undefined;
    this.#hasRecord = false;
    dropHandover(this.id);
  }

  /** The record and the copies stay, and so do the bytes on the server, since the other tab says that it uses them. */
  #giveUp(): void {
    this.#end();
    void this.forget();
    void this.batch.cancel();
  }

  #description(): Description & Pick<UploadRecord, 'heldAs' | 'wasHidden' | 'emptyFolders'> {
    const { state, folders } = this.batch;
    const heldAs = state === 'idle' || state === 'paused' ? state : undefined;
    const wasHidden = !!this.host.shownAt && this.host.shownAt() === undefined;
    return { ...this.host.describe(), heldAs, wasHidden, emptyFolders: [...folders] };
  }

  #recordOf(files: readonly BatchFile[], at = this.#location): UploadRecord {
    return {
      id: this.id,
      ...at,
      ...this.#description(),
      savedAt: Date.now(),
      encrypted: this.batch.encrypted,
      files: files.map((file) => [this.#keyOf(file), file.path, file.size]),
      fileIds: Object.fromEntries(files.flatMap((file) => (file.fileId ? [[this.#keyOf(file), file.fileId]] : []))),
      executables: files.flatMap((file) => ((file as Entry).executable ? this.#keyOf(file) : [])),
    };
  }

  async #save(): Promise<void> {
    const { files, state, progress } = this.batch;
    const saved = this.#saved;
    const summary = JSON.stringify(this.#description());
    const hasSameFiles =
      saved?.files.length === files.length &&
      files.every((file, index) => file === saved.files[index] && file.path === saved.record.files[index]?.[1]);
    if (hasSameFiles && saved.summary === summary) {
      const interval = Math.max(SAVE_EVERY.ms, files.length * SAVE_EVERY.msPerFile);
      const isTooSoon = state === 'sending' && Date.now() - saved.record.savedAt < interval;
      if (saved.storedFiles === progress.storedFiles || isTooSoon) return;
    }
    // Only with a change of the files: a router may show the next address before it takes the upload off the page.
    if (!hasSameFiles) this.#location = this.#here() ?? this.#location;
    if (!this.#holding) {
      const holding = new AbortController();
      void hold(this.id, holding.signal);
      this.#begin(holding);
    }
    const record = this.#recordOf(files);
    this.#saved = { files: [...files], record, summary, storedFiles: progress.storedFiles };
    if (!hasSameFiles) void this.#copier?.follow(new Map(files.map((file) => [this.#keyOf(file), file])));
    await saveRecord(record);
    this.#hasRecord = true;
  }

  async #erase(): Promise<void> {
    if (!this.#holding) return;
    await Promise.all([deleteRecord(this.id), this.#copier?.follow(new Map())]);
    this.#end();
  }

  /** A record with no files tells the next load that the upload has ended. */
  #handover(): Handover {
    const files = this.#isWanted ? this.batch.files : [];
    const readable = files.filter(({ blob, size }) => blob.size === size);
    const stored = readable.filter(({ state }) => state === 'stored').slice(0, MAX_HANDED_OVER.storedFiles);
    const unsent = readable.filter(({ state }) => state !== 'stored').sort((a, b) => b.size - a.size);
    const handedOver = [...unsent, ...stored].slice(0, MAX_HANDED_OVER.files);
    return {
      record: { ...this.#recordOf(files, this.#here()), handles: [] },
      blobs: new Map(handedOver.map((file) => [this.#keyOf(file), file.blob])),
      isUnsaved: !this.#hasRecord,
    };
  }
}
