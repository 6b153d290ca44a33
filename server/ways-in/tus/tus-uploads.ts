import { chunkSizeFor } from '../../../shared/chunks.js';
import { isRefusal, Refusal } from '../../../shared/errors.js';
import type { Field, Transfer } from '../../../shared/wire.js';
import type { UploadRow } from '../../db/tables.js';
import type { Admission } from '../../limits/admission.js';
import { hasOwner, type Owner } from '../../limits/sender.js';
import type { Store } from '../../store/store.js';
import { newId } from '../../support/ids.js';
import { withoutToken } from '../../transfers/create/soft-fields.js';
import type { Submission } from '../../transfers/create/text-options.js';
import type { TransferRemoval } from '../../transfers/manage/transfer-removal.js';
import type { Chunk } from '../../uploads/chunk-store.js';
import { ifClosed, uploadNotFound } from '../../uploads/uploads.js';
import { checkStorable, Delivery, endOf, type Caller, type DeliveryNotes, type DeliveryParts } from '../delivery.js';
import { headerWithoutToken, readMetadata } from './metadata.js';
import { beyondLength, chunksOfPiece, type Piece, type Position } from './pieces.js';

interface Parts extends DeliveryParts {
  store: Store;
  admission: Admission;
  removal: TransferRemoval;
}

/** What a creation request says. */
export interface Creation {
  /** Undefined where the client defers it. */
  size: number | undefined;
  /** `Upload-Metadata`, decoded and as it came. */
  pairs: readonly Field[];
  metadataHeader: string;
  /** From the endpoint's query. */
  asked: Submission;
}

interface Notes extends DeliveryNotes {
  metadata: Field[];
  /** Absent in uploads that were created in format 1. */
  metadataHeader?: string;
  asked: Submission;
  /** Whether it was created on the organisation's network. Its options were checked for that, so it must not change. */
  inside: boolean;
}

/** An upload, and how far it has come. */
export interface TusUpload extends Position, Pick<Notes, 'metadata' | 'metadataHeader'> {
  row: UploadRow;
}

export function isComplete({ row, offset }: TusUpload): boolean {
  return row.sizeKnown === 1 && offset === row.size;
}

function submissionOf({ metadata, asked }: Notes): Submission {
  return { ...asked, fields: [...asked.fields, ...readMetadata(metadata).fields] };
}

/** What tus does to an upload. Methods that take one throw `UploadClosed` if another request has just ended it. */
export class TusUploads {
  private readonly delivery: Delivery<Notes>;

  constructor(private readonly parts: Parts) {
    this.delivery = new Delivery(parts);
  }

  async create(sender: Owner, { size, pairs, metadataHeader, asked }: Creation): Promise<TusUpload> {
    const { creator, uploads, store } = this.parts;
    const metadata = withoutToken(pairs);
    const notes: Notes = { metadata, metadataHeader: headerWithoutToken(metadataHeader), asked, inside: sender.inside };
    checkStorable(submissionOf(notes));
    creator.check(sender, submissionOf(notes));
    const row = await uploads.open(sender, {
      protocol: 'tus',
      // Random, so that no other upload is ever found under this name.
      fileMd5: newId(),
      size: size ?? 0,
      sizeKnown: Number(size !== undefined),
      chunkSize: chunkSizeFor(size ?? 0, store.chunkUnit),
      name: readMetadata(metadata).name,
      details: JSON.stringify(notes),
    });
    return { row, metadata, number: 0, offset: 0 };
  }

  /** `claimedOffset` saves reading the list of chunks when it is right, as it nearly always is. */
  async find(sender: Owner, id: string, claimedOffset?: number): Promise<TusUpload> {
    const { records, uploads } = this.parts;
    const row = /^[0-9a-f]{32}$/.test(id) ? await records.find(id) : undefined;
    if (row?.protocol !== 'tus' || row.expiresAt <= Date.now()) throw uploadNotFound();
    if (hasOwner(row) && row.owner !== sender.owner) throw uploadNotFound();
    const { metadata, metadataHeader } = this.delivery.notesOf(row);
    const upload = { row, metadata, metadataHeader };
    if (row.fileId !== null) return { ...upload, number: 0, offset: row.size };

    const last = claimedOffset ? await records.chunkOf(id, 'last') : undefined;
    if (last && last.start + last.size === claimedOffset) {
      return { ...upload, number: last.number + 1, offset: claimedOffset };
    }
    const held = await uploads.held(row).catch(ifClosed);
    // A merge, perhaps on another node, has removed the chunks meanwhile, so read the upload again.
    if (!held || !(await records.isOpen(id))) return this.find(sender, id);
    return { ...upload, number: held.length, offset: await this.soundEndOf(row, held) };
  }

  async declareSize(sender: Owner, upload: TusUpload, size: number): Promise<TusUpload> {
    await this.parts.admission.checkDisk(size - upload.offset);
    const resizing = this.parts.uploads.resize(this.actingFor(sender, upload), upload.row, size, { final: true });
    return { ...upload, row: await this.freedIfTooLarge(upload, resizing) };
  }

  /** Adds a piece at the upload's offset. What came before a failure is kept. */
  async append(sender: Owner, upload: TusUpload, { body, length }: Piece): Promise<TusUpload> {
    const { uploads } = this.parts;
    let { row, number, offset } = upload;
    if (isComplete(upload)) {
      for await (const bytes of body) if (bytes.length > 0) throw beyondLength(row.size);
      return upload;
    }
    const reserve = async (end: number): Promise<void> => {
      if (!row.sizeKnown && end > row.size) row = await uploads.resize(this.actingFor(sender, upload), row, end);
    };
    const chunks = chunksOfPiece(body, upload, {
      chunkSize: row.chunkSize,
      size: row.sizeKnown ? row.size : Infinity,
      async admit(end) {
        await reserve(end);
        [number, offset] = [number + 1, end];
      },
    });
    const receiving = reserve(offset + (length ?? 0)).then(() => uploads.receive(sender, row, chunks, 'append'));
    await this.freedIfTooLarge(upload, receiving);
    return { ...upload, row: await this.delivery.reload(row), number, offset };
  }

  /** Does what is left between a complete upload and its link, and gives the same transfer each time. */
  async finish({ sender, baseUrl }: Caller, upload: TusUpload): Promise<Transfer> {
    const { delivery } = this;
    const caller = { sender: this.actingFor(sender, upload), baseUrl };
    const row = await this.merged(upload.row);
    const transfer = await delivery.link(caller, row, submissionOf(delivery.notesOf(row)));
    if (!transfer) throw uploadNotFound();
    // Keep the upload's row until the link expires, so that HEAD can give the link. For a permanent link it ends as
    // usual.
    const expiresAt = Date.parse(transfer.expiresAt);
    if (!transfer.permanent && row.expiresAt !== expiresAt) await delivery.setExpiry(row, expiresAt);
    return transfer;
  }

  /** Frees the upload, and deletes the transfer that it has become. */
  async terminate({ row }: TusUpload): Promise<void> {
    await this.parts.uploads.cancel(row);
    const transfer = await this.delivery.transferOf(row, '');
    if (transfer) await this.parts.removal.delete({ id: transfer.id, owner: row.owner });
  }

  private async merged(row: UploadRow): Promise<UploadRow> {
    const held = row.fileId === null ? await this.parts.uploads.held(row).catch(ifClosed) : undefined;
    const now = await this.delivery.reload(row);
    if (!held || now.fileId !== null) return now;
    await this.soundEndOf(now, held);
    return this.delivery.merge(now, held);
  }

  /** tus cannot ask for a gap to be filled, so an upload with one has to start again. */
  private async soundEndOf(row: UploadRow, held: readonly Chunk[]): Promise<number> {
    const end = endOf(held);
    if (end !== undefined && (!row.sizeKnown || end <= row.size)) return end;
    await this.parts.uploads.remove(row).catch(ifClosed);
    throw new Refusal('upload_not_found', 'The pieces of this upload do not fit together. Send the file again.');
  }

  /** Frees an upload that passes the size limit. One that meets a full quota is kept, since it can go on later. */
  private async freedIfTooLarge<T>({ row }: TusUpload, work: Promise<T>): Promise<T> {
    return work.catch(async (error: unknown) => {
      if (isRefusal(error, 'file_too_large')) await this.parts.uploads.cancel(row);
      throw error;
    });
  }

  /** Whoever has the URL of an upload with no owner acts as the one who created it. */
  private actingFor(sender: Owner, { row }: TusUpload): Owner {
    return { ...sender, owner: row.owner, address: row.address, inside: this.delivery.notesOf(row).inside };
  }
}
