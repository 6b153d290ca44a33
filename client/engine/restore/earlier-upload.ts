// One upload that an earlier visit left unfinished: which of its files are still at hand, and how a tab takes it over.
import { randomId } from '../transport/identity.js';
import type { Batch, BatchFile } from '../types.js';
import { deleteCopies, readCopies } from './copy-store.js';
import { dropHandover, type Handover } from './handover.js';
import type { Claim } from './keeper.js';
import { deleteRecord, parseKey, replaceRecord, type ListedFile, type UploadRecord } from './records.js';
import { announce, hold } from './tabs.js';

/** It has its bytes, or the server's id for them, or both. */
export interface RestoredFile {
  key: string;
  path: string;
  size: number;
  blob: File | undefined;
  fileId: string | undefined;
  executable: boolean;
}

export interface ClaimedUpload extends Claim {
  files: RestoredFile[];
  /** The record of the files that are not at hand. They are an upload of their own from now on. */
  missing: UploadRecord | undefined;
}

export async function eraseUpload(id: string): Promise<void> {
  dropHandover(id);
  await Promise.all([deleteRecord(id), deleteCopies(id)]);
  announce({ type: 'changed', id });
}

export function addRestoredFile(batch: Batch<unknown>, file: RestoredFile): BatchFile {
  const { key, path, size, blob, fileId, executable } = file;
  const attributes = { modifiedAt: parseKey(key).lastModified, executable };
  if (fileId) return batch.addStored({ ...attributes, fileId, size, blob }, path);
  return batch.add(blob as File, path, attributes);
}

/** Leaves the batch as the record says that it was: not started, paused, or sending. */
export function continueAsBefore(batch: Pick<Batch, 'start' | 'pause'>, { heldAs }: UploadRecord): void {
  if (heldAs !== 'idle') batch.start();
  if (heldAs === 'paused') batch.pause();
}

/** The record as of the moment at which the page was left, unless another tab has worked on the upload since. */
export function latestRecord(stored: UploadRecord, handover: Handover | undefined): UploadRecord {
  const isNewer = handover && handover.record.savedAt >= stored.savedAt;
  return isNewer ? { ...handover.record, handles: stored.handles } : stored;
}

export class EarlierUpload {
  record: UploadRecord;
  /** Whether this tab was working on it, before a reload. */
  readonly isOwn: boolean;
  /** The `savedAt` of the record in IndexedDB. */
  #version: number;

  constructor(
    stored: UploadRecord,
    private readonly handover: Handover | undefined,
    private readonly copiedKeys: Set<string>,
    /** Whether another tab still had it when this page looked. That tab may only be reloading. */
    private readonly wasElsewhere: boolean,
  ) {
    this.record = latestRecord(stored, handover);
    this.isOwn = this.record !== stored;
    this.#version = stored.savedAt;
  }

  /** At another address, such as the form of another record, the files may be meant for something else. */
  get isAtItsAddress(): boolean {
    return (this.record.address ?? location.href) === location.href;
  }

  get mayContinue(): boolean {
    return this.isAtItsAddress && !this.record.wasHidden && (this.isOwn || !this.wasElsewhere) && this.hasFilesAtHand;
  }

  get hasFilesAtHand(): boolean {
    return this.record.files.some((file) => this.isAtHand(file));
  }

  isAtHand([key]: ListedFile): boolean {
    return this.copiedKeys.has(key) || !!this.handover?.blobs.has(key) || !!this.record.fileIds?.[key];
  }

  isVersionOf(stored: UploadRecord): boolean {
    return stored.savedAt === this.#version;
  }

  /** The files that are at hand. A copy comes first, since the file itself may have been changed or deleted. */
  async open(): Promise<RestoredFile[]> {
    const { id, files, fileIds = {}, executables } = this.record;
    const copies = this.copiedKeys.size > 0 ? await readCopies(id) : undefined;
    // The browser may have evicted them since they were listed.
    for (const key of this.copiedKeys) if (!copies?.has(key)) this.copiedKeys.delete(key);
    const executableKeys = new Set(executables);
    return files.flatMap(([key, path, size]) => {
      const found = copies?.get(key) ?? this.handover?.blobs.get(key);
      const blob = found && asFile(found, key);
      const fileId = fileIds[key];
      return blob || fileId ? [{ key, path, size, blob, fileId, executable: executableKeys.has(key) }] : [];
    });
  }

  /** Makes the upload this tab's. Gives undefined if no file is at hand, or if another tab was quicker. */
  async claim(): Promise<ClaimedUpload | undefined> {
    const { id } = this.record;
    const holding = new AbortController();
    const files = (await hold(id, holding.signal)) ? await this.open() : [];
    const keys = new Set(files.map(({ key }) => key));
    const absent = this.record.files.filter(([key]) => !keys.has(key));
    const record = this.#with(this.record.files.filter(([key]) => keys.has(key)));
    // The caller's data stays with the files that go on: it may name something that only one transfer can have.
    const missing =
      absent.length > 0 ? { ...this.#with(absent), id: randomId(), missingFrom: id, data: undefined } : undefined;
    if (files.length === 0 || !(await replaceRecord(id, this.#version, missing ? [record, missing] : [record]))) {
      holding.abort();
      return undefined;
    }
    announce({ type: 'taken', id });
    return { record, files, missing, holding, copiedKeys: [...this.copiedKeys] };
  }

  /** Takes out files that have been chosen again, and the caller's data with them. Some must remain. */
  keepOnly(files: ListedFile[]): void {
    const { id } = this.record;
    const version = this.#version;
    const remaining = new Set(files.map(([key]) => key));
    const unwantedCopies = [...this.copiedKeys].filter((key) => !remaining.has(key));
    this.record = { ...this.#with(files), data: undefined };
    this.#version = this.record.savedAt;
    void deleteCopies(id, unwantedCopies);
    void replaceRecord(id, version, [this.record]).then(() => announce({ type: 'changed', id }));
  }

  /** The next version of the record. A part of an upload never gets a link unasked. */
  #with(files: ListedFile[]): UploadRecord {
    const { record } = this;
    const savedAt = Math.max(Date.now(), record.savedAt + 1);
    return { ...record, files, savedAt, maySubmit: record.maySubmit && files.length === record.files.length };
  }
}

function asFile(blob: Blob, key: string): File {
  if (blob instanceof File) return blob;
  const { path, lastModified } = parseKey(key);
  return new File([blob], path.slice(path.lastIndexOf('/') + 1), { type: blob.type, lastModified });
}
