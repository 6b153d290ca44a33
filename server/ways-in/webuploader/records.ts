import { createHash } from 'node:crypto';
import { missingChunks, type ChunkRange } from '../../../shared/chunks.js';
import type { Transfer } from '../../../shared/wire.js';
import type { UploadRow } from '../../db/tables.js';
import type { BlobJournal } from '../../files/blob-journal.js';
import type { Files } from '../../files/files.js';
import type { Intake } from '../../files/intake.js';
import type { Admission } from '../../limits/admission.js';
import type { Sender } from '../../limits/sender.js';
import type { Store } from '../../store/store.js';
import { MINUTE } from '../../support/time.js';
import type { Submission } from '../../transfers/create/text-options.js';
import type { Chunk } from '../../uploads/chunk-store.js';
import { ifClosed } from '../../uploads/uploads.js';
import { Delivery, endOf, transferKeyOf, type Caller, type DeliveryNotes, type DeliveryParts } from '../delivery.js';
import { splitLargeBlocks } from './blocks.js';

/** How long a link is given again, for a page that lost the answer. Later, the same request may be someone else's. */
export const REPEAT_MS = MINUTE;

/** Fields up to this size are kept free of charge, like the metadata of a tus upload. Larger ones use quota. */
const FREE_SUBMISSION_BYTES = 16 * 1024;

export interface Parts extends DeliveryParts {
  store: Store;
  journal: BlobJournal;
  admission: Admission;
  files: Files;
  intake: Intake;
}

export interface Notes extends DeliveryNotes {
  /** The fields and options. They come with the last chunk, so an upload without them is not ready to merge. */
  wishes?: Submission;
  /** A mergeChunks request has reached this upload. */
  asked?: boolean;
  /** checkChunk reports none of its chunks, because the page that asks probably has another file. */
  unreported?: boolean;
  /** Chunks of an earlier try that have not come again. */
  earlier?: ChunkRange[];
  /** A chunk came again with other bytes, so the `earlier` ones are not to be trusted. */
  changed?: boolean;
  /** The chunk whose answer was to carry the link. */
  endedBy?: number;
  /** A chunk that was missing at the last look. Until it has come, there is no need to look again. */
  awaited?: number;
}

export function isEarlier({ earlier = [] }: Notes, number: number): boolean {
  return earlier.some(([first, last]) => first <= number && number <= last);
}

export function without(ranges: ChunkRange[], number: number): ChunkRange[] {
  return ranges
    .flatMap(([first, last]): ChunkRange[] => [
      [first, Math.min(last, number - 1)],
      [Math.max(first, number + 1), last],
    ])
    .filter(([first, last]) => first <= last);
}

function isInDoubt({ changed = false, earlier = [] }: Notes): boolean {
  return changed && earlier.length > 0;
}

function halfKey(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 16);
}

/** Each file gets an upload of its own, so that two cannot mix. Those under one `fileMd5` lie side by side in the index. */
export function keyOf(fileMd5: string, traits: unknown[]): string {
  return halfKey(fileMd5) + halfKey(traits);
}

/** Finds WebUploader's uploads, and keeps the notes on them. */
export class WebUploadRecords extends Delivery<Notes> {
  constructor(protected override readonly parts: Parts) {
    super(parts);
  }

  /** The newest first, as in the other lists. */
  withKey(owner: string, key: string): Promise<UploadRow[]> {
    return this.list(owner, 'fileMd5', key, key);
  }

  underName(owner: string, fileMd5: string): Promise<UploadRow[]> {
    const half = halfKey(fileMd5);
    return this.list(owner, 'fileMd5', half.padEnd(32, '0'), half.padEnd(32, 'f'));
  }

  /** The owner's uploads that got a chunk, or were merged, in the last minute. */
  recent(owner: string): Promise<UploadRow[]> {
    return this.list(owner, 'expiresAt', this.parts.records.nextExpiry() - REPEAT_MS, Number.MAX_SAFE_INTEGER);
  }

  isLinked(upload: UploadRow): boolean {
    return this.notesOf(upload).linkedAt !== undefined;
  }

  /** The upload's chunks, if they are all there and none is in doubt. It may be asked after every chunk. */
  async wholeChunks(upload: UploadRow): Promise<Chunk[] | undefined> {
    const { uploads } = this.parts;
    const notes = this.notesOf(upload);
    if (isInDoubt(notes)) return undefined;
    if (notes.awaited !== undefined && !(await uploads.holds(upload, notes.awaited))) return undefined;
    const held = await uploads.held(upload).catch(ifClosed);
    if (!held) return undefined;
    if (endOf(held) !== upload.size) {
      // Check again when the middle one of the missing chunks arrives. In any order, about half will have come by then.
      const missing = missingChunks(upload, held);
      await this.revise(upload, () => ({ awaited: missing[missing.length >> 1] }));
      return undefined;
    }
    // A request marks the upload as `changed` before it replaces a chunk, so read the notes after the chunks.
    return isInDoubt(this.notesOf(await this.reload(upload))) ? undefined : held;
  }

  /** Keeps the fields, options and date for the merge. Long fields count against the quota while the row may live. */
  async keepSubmission(sender: Sender, upload: UploadRow, submission: Submission, modifiedAt?: string): Promise<void> {
    const { admission, records } = this.parts;
    const bytes = Buffer.byteLength(JSON.stringify(submission));
    if (bytes > FREE_SUBMISSION_BYTES) {
      await admission.checkDisk(bytes);
      await admission.reservations.holdRecords(upload.id, sender, bytes, records.nextExpiry());
    }
    await this.revise(upload, () => ({ wishes: submission, modifiedAt }));
  }

  /** Each merge brings options of its own. One that asks for a password must never get the link that has none. */
  override checkRepeat({ sender }: Caller, upload: UploadRow, submission: Submission): Promise<void> {
    return this.parts.creator.checkSameTerms(sender, transferKeyOf(upload), submission);
  }

  override async link(caller: Caller, upload: UploadRow, submission: Submission): Promise<Transfer | undefined> {
    if (!this.isLinked(upload)) await splitLargeBlocks(this.parts, upload);
    return super.link(caller, upload, submission);
  }

  /** Frees an upload, open or merged, and forgets it. */
  async drop(upload: UploadRow): Promise<void> {
    const { uploads, db } = this.parts;
    await uploads.cancel(upload);
    await db.write(
      (trx) => trx.deleteFrom('uploads').where('id', '=', upload.id).where('fileId', 'is not', null).execute(),
      upload.owner,
    );
  }

  private list(
    owner: string,
    column: 'fileMd5' | 'expiresAt',
    first: string | number,
    last: string | number,
  ): Promise<UploadRow[]> {
    return this.parts.db.read
      .selectFrom('uploads')
      .selectAll()
      .where('owner', '=', owner)
      .where('protocol', '=', 'webuploader')
      .where((eb) => eb.between(column, first, last))
      .orderBy('createdAt', 'desc')
      .execute();
  }
}
