// checkChunk and mergeChunks name a file by its `fileMd5` alone, under which there may be several.
import { chunkCount, missingChunks, toRanges } from '../../../shared/chunks.js';
import { Refusal } from '../../../shared/errors.js';
import type { Transfer } from '../../../shared/wire.js';
import type { UploadRow } from '../../db/tables.js';
import { cleanPath } from '../../files/paths.js';
import type { Submission } from '../../transfers/create/text-options.js';
import { ifClosed } from '../../uploads/uploads.js';
import type { Caller } from '../delivery.js';
import { Clashes } from './clashes.js';
import { isEarlier, REPEAT_MS, type WebUploadRecords, type Parts } from './records.js';

export interface MergeRequest extends Submission {
  fileMd5: string;
  /** Undefined unless the page sends it. */
  fileName: string | undefined;
}

const ONE_EACH = 'A page that sends several files at once must keep a fileMd5 for each.';

function nothingToMerge(): Refusal {
  const detail = `No file under this fileMd5 is waiting to be merged: its last chunk did not arrive, or it has expired. Send the file again. ${ONE_EACH}`;
  return new Refusal('chunks_needed', detail);
}

function sharedName(): Refusal {
  const detail = `Different files were sent under this fileMd5, and their chunks are never merged. Send the file again. ${ONE_EACH}`;
  return new Refusal('upload_conflict', detail);
}

export class Merger {
  constructor(
    private readonly parts: Parts,
    private readonly webRecords: WebUploadRecords,
  ) {}

  /** Answers checkChunk. The last chunk is never reported as held, because its request identifies the file to merge. */
  async holds(owner: string, fileMd5: string, number: number, length: number | undefined): Promise<boolean> {
    const [upload, another] = (await this.webRecords.underName(owner, fileMd5)).filter(
      (row) => !this.webRecords.isLinked(row),
    );
    if (!upload || another || number >= chunkCount(upload) - 1) return false;
    const notes = this.webRecords.notesOf(upload);
    if (notes.unreported || isEarlier(notes, number) || (length ?? upload.chunkSize) !== upload.chunkSize) return false;
    return this.parts.uploads.holds(upload, number);
  }

  async merge(caller: Caller, request: MergeRequest): Promise<Transfer> {
    const { webRecords } = this;
    const all = await this.narrowed(caller, await webRecords.underName(caller.sender.owner, request.fileMd5), request);
    const pending = all.filter((upload) => !webRecords.isLinked(upload));
    const [chosen, ...others] = pending.filter((upload) => webRecords.notesOf(upload).wishes);
    const clashes = new Clashes(this.parts.db, caller.sender.owner, request.fileMd5);
    if (!chosen && (await clashes.settleOne())) throw sharedName();
    if (!chosen) return this.repeat(caller, all, request);
    const isContested = others.some(({ fileMd5 }) => fileMd5 !== chosen.fileMd5) || (await clashes.castDoubtOn(chosen));
    if (isContested) throw await this.clearUp(all, clashes);

    const submission = this.submissionOf(chosen, request);
    this.parts.creator.check(caller.sender, submission);

    const chunks = chosen.fileId === null ? await webRecords.wholeChunks(chosen) : undefined;
    const merged = await (chunks ? webRecords.merge(chosen, chunks) : webRecords.reload(chosen));
    if (merged.fileId === null)
      throw await (pending.length > 1 ? this.clearUp(all, clashes) : this.chunksNeeded(merged));
    await this.noteAsked(merged);
    // The other waiting uploads are earlier tries of the same file.
    for (const upload of others) await webRecords.drop(upload);
    const transfer = await webRecords.link(caller, merged, submission);
    if (!transfer) throw nothingToMerge();
    return transfer;
  }

  /** What came with the last chunk, and what the merge adds to it. */
  private submissionOf(upload: UploadRow, request: MergeRequest): Submission {
    const { fields = [], options } = this.webRecords.notesOf(upload).wishes ?? {};
    const sent = new Set(fields.map((field) => JSON.stringify(field)));
    return {
      fields: [...fields, ...request.fields.filter((field) => !sent.has(JSON.stringify(field)))],
      options: { ...options, ...request.options },
    };
  }

  /** The uploads that have the merge's `fileName`. A name that none of the sender's files has is ignored. */
  private async narrowed({ sender }: Caller, uploads: UploadRow[], { fileName }: MergeRequest): Promise<UploadRow[]> {
    if (!fileName) return uploads;
    const isMeant = ({ name }: UploadRow): boolean => name === cleanPath(fileName);
    if (uploads.some(isMeant)) return uploads.filter(isMeant);
    if ((await this.webRecords.recent(sender.owner)).some(isMeant)) throw sharedName();
    return uploads;
  }

  /** Repeats the response to the latest merge, unless the request may be about another file. */
  private async repeat(caller: Caller, uploads: UploadRow[], request: MergeRequest): Promise<Transfer> {
    const { webRecords } = this;
    const [latest] = uploads.toSorted((a, b) => b.expiresAt - a.expiresAt);
    const linkedAt = (latest && webRecords.notesOf(latest).linkedAt) ?? 0;
    if (!latest || linkedAt < Date.now() - REPEAT_MS) throw nothingToMerge();
    await this.checkRepetition(latest);
    await webRecords.checkRepeat(caller, latest, this.submissionOf(latest, request));
    const transfer = await webRecords.transferOf(latest, caller.baseUrl);
    if (!transfer) throw nothingToMerge();
    return transfer;
  }

  /**
   * Refuses a repeated merge while another file waits for its own. A page that keeps one `fileMd5` variable for all its
   * files does that, and would give both files the same link.
   */
  private async checkRepetition({ owner, fileMd5 }: UploadRow): Promise<void> {
    const isPassedOver = (other: UploadRow): boolean => {
      const { wishes, asked, linkedAt, endedBy } = this.webRecords.notesOf(other);
      // An upload that was completed by its last chunk needs no merge, though its link may still wait for the scan.
      const awaitsMerge = wishes !== undefined && !asked && linkedAt === undefined && endedBy === undefined;
      return other.fileMd5 !== fileMd5 && awaitsMerge;
    };
    if ((await this.webRecords.recent(owner)).some(isPassedOver)) throw sharedName();
  }

  private async noteAsked(upload: UploadRow): Promise<void> {
    const before = await this.webRecords.revise(upload, () => ({ asked: true }));
    if (before?.asked) await this.checkRepetition(upload);
  }

  /** Drops the uploads that share a `fileMd5`, so that a retry sends its whole file and finds no other waiting. */
  private async clearUp(uploads: UploadRow[], clashes: Clashes): Promise<Refusal> {
    const { webRecords } = this;
    const waiting = uploads.filter((upload) => !webRecords.isLinked(upload) && webRecords.notesOf(upload).wishes);
    await clashes.note(new Set(waiting.map(({ fileMd5 }) => fileMd5)));
    for (const upload of uploads) {
      if (webRecords.notesOf(upload).wishes) await webRecords.drop(upload);
      else await webRecords.revise(upload, () => ({ unreported: true }));
    }
    return sharedName();
  }

  private async chunksNeeded(upload: UploadRow): Promise<Refusal> {
    const notes = this.webRecords.notesOf(upload);
    const held = (await this.parts.uploads.held(upload).catch(ifClosed)) ?? [];
    const good = held.filter(({ number }) => !isEarlier(notes, number));
    const needed = missingChunks(upload, good);
    const detail = `${needed.length} of the ${chunkCount(upload)} chunks of "${upload.name}" are missing, or came from another file under this fileMd5. Send the file again.`;
    return new Refusal('chunks_needed', detail, { needed: toRanges(needed) });
  }
}
