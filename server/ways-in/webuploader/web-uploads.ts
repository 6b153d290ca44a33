import { isDeepStrictEqual } from 'node:util';
import type { Transfer } from '../../../shared/wire.js';
import type { UploadRow } from '../../db/tables.js';
import type { StoredFile } from '../../files/verified-read.js';
import { hasOwner, NOBODY_PREFIX, type Owner } from '../../limits/sender.js';
import { fingerprint } from '../../support/ids.js';
import { freeingIfRefused } from '../../transfers/create/refused-orders.js';
import type { Submission } from '../../transfers/create/text-options.js';
import type { Chunk } from '../../uploads/chunk-store.js';
import { ifClosed } from '../../uploads/uploads.js';
import { checkStorable, type Caller } from '../delivery.js';
import { createOrKeep } from '../forms/pending-orders.js';
import { areInFile } from './blocks.js';
import { ChunkWriter } from './chunk-writer.js';
import { Merger } from './merger.js';
import { keyOf, WebUploadRecords, REPEAT_MS, type Parts } from './records.js';
import type { Announcement, ChunkAnnouncement } from './wire.js';

/** WebUploader sends no owner id, so anonymous requests are grouped by address and browser. That id owns no transfers. */
export function recognised(sender: Owner, userAgent = ''): Owner {
  return hasOwner(sender)
    ? sender
    : { ...sender, owner: NOBODY_PREFIX + fingerprint(`${sender.address} ${userAgent}`) };
}

/** Takes what WebUploader sends. A file with a `fileMd5` waits for `merger`; any other becomes a transfer at once. */
export class WebUploads {
  readonly merger: Merger;
  private readonly webRecords: WebUploadRecords;
  private readonly writer: ChunkWriter;

  constructor(private readonly parts: Parts) {
    this.webRecords = new WebUploadRecords(parts);
    this.writer = new ChunkWriter(parts, this.webRecords);
    this.merger = new Merger(parts, this.webRecords);
  }

  /** Takes a chunk or a whole file, and gives the transfer if that ends the upload. */
  async receive(
    caller: Caller,
    file: Announcement,
    submission: Submission,
    body: AsyncIterable<Uint8Array>,
  ): Promise<Transfer | undefined> {
    const { size, chunks, chunk, fileMd5, modifiedAt } = file;
    // With a `fileMd5`, mergeChunks makes the link, and may bring options of its own.
    this.parts.creator.check(caller.sender, submission, { passwordMayFollow: Boolean(fileMd5) });
    if (chunks > 1 || fileMd5) checkStorable(submission);
    if (chunks === 1 || size === undefined) return this.receiveWhole(caller, file, submission, body);

    const upload = await this.writer.write(caller.sender, { ...file, size }, body);
    if (chunk === chunks - 1) await this.webRecords.keepSubmission(caller.sender, upload, submission, modifiedAt);
    return fileMd5 ? undefined : this.endIfWhole(caller, { ...file, size }, upload);
  }

  private async receiveWhole(
    { sender, baseUrl }: Caller,
    file: Announcement,
    submission: Submission,
    body: AsyncIterable<Uint8Array>,
  ): Promise<Transfer | undefined> {
    const { intake, files } = this.parts;
    const stored = await intake.receive(sender, { name: file.name, size: file.size, body });
    return freeingIfRefused(files, { owner: sender.owner, ids: [stored.id], canRepeat: false }, async () => {
      if (file.fileMd5) return void (await this.keepForMerge(sender, file, submission, stored));
      const listed = { fileId: stored.id, path: file.name, modifiedAt: file.modifiedAt };
      const order = { ...submission, files: [listed], baseUrl };
      return (await createOrKeep(this.parts, { sender, order, style: 'form' })).outcome;
    });
  }

  private async keepForMerge(
    sender: Owner,
    file: Announcement,
    submission: Submission,
    stored: StoredFile,
  ): Promise<void> {
    const { uploads, files } = this.parts;
    const fileMd5 = keyOf(file.fileMd5, [...file.traits, stored.md5, stored.crc32]);
    // The file holds its own space, so the upload that points to it needs none.
    const wanted = { protocol: 'webuploader', fileMd5, size: 0, chunkSize: 1, name: file.name } as const;
    const upload = await uploads.open(sender, wanted);
    await uploads
      .mergeAs(upload, async () => stored.id)
      .catch(async (error: unknown) => {
        // Another request has just brought the same bytes.
        ifClosed(error);
        await files.remove(sender.owner, [stored.id]);
      });
    await this.webRecords.keepSubmission(sender, upload, submission, file.modifiedAt);
  }

  private async endIfWhole(caller: Caller, file: ChunkAnnouncement, written: UploadRow): Promise<Transfer | undefined> {
    const { webRecords } = this;
    const upload = await webRecords.reload(written);
    const chunks =
      upload.fileId === null && webRecords.notesOf(upload).wishes ? await webRecords.wholeChunks(upload) : undefined;
    const repeated = upload.fileId === null ? await this.repeat(caller, upload, chunks) : undefined;
    if (repeated) return repeated;
    if (chunks) await webRecords.revise(upload, () => ({ endedBy: file.chunk }));
    const now = await (chunks ? webRecords.merge(upload, chunks) : webRecords.reload(upload));
    return now.fileId === null ? undefined : this.link(caller, now);
  }

  /**
   * A chunk whose answer was lost comes again after its file was merged. It begins a new upload, since it may as well be
   * the start of a new try, but gets the earlier link as long as all that came looks like a repetition.
   */
  private async repeat(caller: Caller, upload: UploadRow, whole: Chunk[] | undefined): Promise<Transfer | undefined> {
    const { webRecords, parts } = this;
    const earlier = (await webRecords.withKey(upload.owner, upload.fileMd5)).find(
      ({ id, fileId }) => fileId !== null && id !== upload.id,
    );
    if (!earlier) return undefined;
    const { linkedAt = Date.now(), endedBy, wishes: submission } = webRecords.notesOf(earlier);
    if (
      linkedAt < Date.now() - REPEAT_MS ||
      !isDeepStrictEqual(webRecords.notesOf(upload).wishes ?? submission, submission)
    ) {
      return undefined;
    }
    if (!whole && !(await this.hasOnlyEnding(upload, endedBy))) return undefined;
    const chunks = whole ?? (await parts.uploads.held(upload).catch(ifClosed));
    if (!chunks?.length) return undefined;
    const transfer = (await areInFile(parts, earlier, chunks)) ? await this.link(caller, earlier) : undefined;
    if (transfer) await (whole ? webRecords.drop(upload) : webRecords.setExpiry(upload, Date.now() + REPEAT_MS));
    return transfer;
  }

  /** Whether the chunk that ended the earlier upload has come again, and no new try has begun with chunk 0. */
  private async hasOnlyEnding(upload: UploadRow, endedBy: number | undefined): Promise<boolean> {
    const { uploads } = this.parts;
    if (endedBy === undefined || !(await uploads.holds(upload, endedBy))) return false;
    return endedBy === 0 || !(await uploads.holds(upload, 0));
  }

  private link(caller: Caller, upload: UploadRow): Promise<Transfer | undefined> {
    return this.webRecords.link(caller, upload, this.webRecords.notesOf(upload).wishes ?? { fields: [] });
  }
}
