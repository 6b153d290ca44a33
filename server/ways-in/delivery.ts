// For protocols in which one upload becomes one transfer, and whose clients bring no checksum.
import { Refusal } from '../../shared/errors.js';
import { SharedTasks } from '../../shared/tasks.js';
import type { Transfer } from '../../shared/wire.js';
import type { Database } from '../db/database.js';
import type { UploadRow } from '../db/tables.js';
import type { Owner } from '../limits/sender.js';
import { invalidOption } from '../support/invalid-option.js';
import { optionsInForm, type Submission } from '../transfers/create/text-options.js';
import type { TransferCreator } from '../transfers/create/transfer-creator.js';
import type { Chunk } from '../uploads/chunk-store.js';
import type { UploadRecords } from '../uploads/records.js';
import { ifClosed, uploadNotFound, type Uploads } from '../uploads/uploads.js';

export interface DeliveryParts {
  db: Database;
  records: UploadRecords;
  uploads: Uploads;
  creator: TransferCreator;
}

/** Who is asking, and what their links begin with. */
export interface Caller {
  sender: Owner;
  baseUrl: string;
}

export interface DeliveryNotes {
  /** When its transfer was made. An upload never makes another, even after that one has ended. */
  linkedAt?: number;
  /** The file's date, in ISO 8601. */
  modifiedAt?: string;
}

/** Refuses a submission that cannot be kept in the database until a later request. */
export function checkStorable(submission: Submission): void {
  if (optionsInForm(submission).options.password === undefined) return;
  throw invalidOption('password', 'it would have to be stored readably until the last request');
}

/** Where the chunks end, or undefined if they leave a gap or overlap. */
export function endOf(chunks: readonly Chunk[]): number | undefined {
  let end = 0;
  for (const { start, size } of chunks) {
    if (start !== end) return undefined;
    end += size;
  }
  return end;
}

export function sameChunk(a: Omit<Chunk, 'number'>, b: Omit<Chunk, 'number'> | undefined): boolean {
  return a.start === b?.start && a.size === b.size && a.crc32 === b.crc32;
}

/** The idempotency key of the transfer that an upload becomes. */
export function transferKeyOf({ id }: UploadRow): string {
  return `upload:${id}`;
}

/** Takes an upload from its last chunk to its link. Each step can be repeated, on any node and after a crash. */
export class Delivery<Notes extends DeliveryNotes> {
  private readonly merges = new SharedTasks<unknown>();

  constructor(protected readonly parts: DeliveryParts) {}

  notesOf({ details }: UploadRow): Notes {
    return JSON.parse(details ?? '{}') as Notes;
  }

  /** Updates the upload's notes in a transaction, so that no other request's change is lost. Returns the old ones. */
  async revise({ id, owner }: UploadRow, change: (notes: Notes) => Partial<Notes>): Promise<Notes | undefined> {
    return this.parts.db.write(async (trx) => {
      const upload = await this.parts.records.find(id, trx);
      if (!upload) return undefined;
      const notes = this.notesOf(upload);
      const details = JSON.stringify({ ...notes, ...change(notes) });
      await trx.updateTable('uploads').set({ details }).where('id', '=', id).execute();
      return notes;
    }, owner);
  }

  async setExpiry({ id, owner }: UploadRow, expiresAt: number): Promise<void> {
    await this.parts.db.write(
      (trx) => trx.updateTable('uploads').set({ expiresAt }).where('id', '=', id).execute(),
      owner,
    );
  }

  /** The upload as it is now. */
  async reload({ id }: UploadRow): Promise<UploadRow> {
    const upload = await this.parts.records.find(id);
    if (!upload) throw uploadNotFound();
    return upload;
  }

  /** Makes a file of exactly these chunks, unless another request has merged them. */
  async merge(upload: UploadRow, approved: readonly Chunk[]): Promise<UploadRow> {
    const checkChunks = (chunks: readonly Chunk[]): void => {
      if (endOf(chunks) === upload.size && chunks.every((chunk, n) => sameChunk(chunk, approved[n]))) return;
      throw new Refusal('upload_conflict', `"${upload.name}" changed while it was being merged. Send it again.`);
    };
    const checks = { checkChunks, checkMd5: () => undefined };
    await this.merges.run(upload.id, () => this.parts.uploads.merge(upload, checks)).catch(ifClosed);
    return this.reload(upload);
  }

  /** The transfer of a merged upload, which is made if there has been none. Undefined once it has ended. */
  async link(caller: Caller, upload: UploadRow, submission: Submission): Promise<Transfer | undefined> {
    const { sender, baseUrl } = caller;
    const { fileId, name, originalName } = upload;
    if (fileId === null) throw new Refusal('unavailable', `"${name}" is not merged yet. Ask again.`);
    const earlier = await this.transferOf(upload, baseUrl);
    if (earlier) await this.checkRepeat?.(caller, upload, submission);
    const { linkedAt, modifiedAt } = this.notesOf(upload);
    if (linkedAt !== undefined) return earlier;
    const files = [{ fileId, path: originalName ?? name, modifiedAt }];
    const order = { ...submission, files, baseUrl, idempotencyKey: transferKeyOf(upload) };
    const transfer = earlier ?? (await this.parts.creator.create(sender, order));
    await this.revise(upload, (notes) => ({ ...notes, linkedAt: Date.now() }));
    return transfer;
  }

  /** Refuses a repeated request that asks for other options, in protocols where it can. */
  checkRepeat?(caller: Caller, upload: UploadRow, submission: Submission): Promise<void>;

  transferOf(upload: UploadRow, baseUrl: string): Promise<Transfer | undefined> {
    return this.parts.creator.find({ kind: 'owner', owner: upload.owner }, transferKeyOf(upload), baseUrl);
  }
}
