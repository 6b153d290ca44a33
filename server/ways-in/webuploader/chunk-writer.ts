import { ByteReader } from '../../../shared/bytes.js';
import { chunkLength, toRanges } from '../../../shared/chunks.js';
import { isRefusal, Refusal } from '../../../shared/errors.js';
import type { UploadRow } from '../../db/tables.js';
import { cleanPath } from '../../files/paths.js';
import { checkFile, type Sender } from '../../limits/sender.js';
import { newId } from '../../support/ids.js';
import { measured, UploadClosed, type Chunk } from '../../uploads/chunk-store.js';
import { ifClosed } from '../../uploads/uploads.js';
import { sameChunk } from '../delivery.js';
import { areInFile } from './blocks.js';
import { isEarlier, keyOf, without, type WebUploadRecords, type Notes, type Parts } from './records.js';
import { chunkSizeOf, longestChunk, misfit, type ChunkAnnouncement } from './wire.js';

type Body = AsyncIterable<Uint8Array>;

/** WebUploader repeats a request that gets a 409. */
function sendAgain({ name, chunk }: ChunkAnnouncement, reason: string): Refusal {
  return new Refusal('upload_conflict', `Chunk ${chunk} of "${name}" was not kept: ${reason}. Send it again.`);
}

async function* bounded(file: ChunkAnnouncement, body: Body): AsyncGenerator<Uint8Array> {
  let left = longestChunk(file);
  for await (const bytes of body) {
    if ((left -= bytes.length) < 0) throw misfit(file);
    yield bytes;
  }
}

/** Puts each of WebUploader's chunks into the upload of its own file. */
export class ChunkWriter {
  constructor(
    private readonly parts: Parts,
    private readonly webRecords: WebUploadRecords,
  ) {}

  /** Gives the upload that holds the chunk, which another request may have merged by now. */
  async write(sender: Sender, file: ChunkAnnouncement, body: Body): Promise<UploadRow> {
    const { uploads, admission } = this.parts;
    checkFile(sender.limits, cleanPath(file.name), file.size);
    const known = await this.webRecords.withKey(sender.owner, keyOf(file.fileMd5, file.traits));
    const open = known.find(({ fileId }) => fileId === null);
    if (open && file.chunk === 0 && !file.fileMd5) await this.noteNewTry(open);
    if (open && !(await uploads.holds(open, file.chunk))) return this.add(sender, open, file, bounded(file, body));

    await admission.check(sender, open ? 0 : file.size).catch(async (error: unknown) => {
      // Another of the page's requests may have opened the upload just now, and so hold the quota for it.
      const again = await this.webRecords.withKey(sender.owner, keyOf(file.fileMd5, file.traits));
      if (open || !again.some(({ fileId }) => fileId === null)) throw error;
    });
    const scratch = admission.scratchSpace(sender);
    return this.throughSpool(sender, file, scratch.meter(bounded(file, body))).finally(() => scratch.release());
  }

  /** Stores the chunk in a temporary blob first: its offset depends on its length, or it may replace a stored chunk. */
  private async throughSpool(sender: Sender, file: ChunkAnnouncement, body: Body): Promise<UploadRow> {
    const { journal, store, records } = this.parts;
    const key = newId();
    return journal.track([key], async () => {
      const { chunk, bytes } = measured({ number: file.chunk, start: 0, body });
      await store.write(key, bytes);
      const upload = await this.open(sender, file, chunk.size);
      const spooled = (): Body => store.read(key, 0, chunk.size);
      const held = await records.chunkOf(upload.id, file.chunk);
      if (held) await this.replace(sender, upload, file, spooled(), held.crc32 !== chunk.crc32);
      const now = held ? await this.noteArrival(upload, file.chunk) : await this.add(sender, upload, file, spooled());
      await journal.rollBack([key]);
      return now;
    });
  }

  private async open(sender: Sender, file: ChunkAnnouncement, length: number): Promise<UploadRow> {
    const { name, size, fileMd5, traits, recognisable } = file;
    const chunkSize = chunkSizeOf(file, length);
    const details = JSON.stringify({ unreported: !recognisable } satisfies Notes);
    const wanted = {
      protocol: 'webuploader',
      fileMd5: keyOf(fileMd5, traits),
      size,
      name,
      chunkSize,
      details,
    } as const;
    for (;;) {
      const upload = await this.parts.uploads.open(sender, wanted);
      if (upload.chunkSize === chunkSize) return upload;
      await this.giveWay(upload, file, length);
    }
  }

  /** Drops an upload whose page has changed its `chunkSize`. A chunk that is only malformed is refused instead. */
  private async giveWay(upload: UploadRow, file: ChunkAnnouncement, length: number): Promise<void> {
    // Lengths that differ by one come from a chunkSize with a fraction.
    if (Math.abs(chunkSizeOf(file, length) - upload.chunkSize) <= 1) throw misfit(file);
    await this.parts.uploads.remove(upload).catch(ifClosed);
  }

  /** Writes a chunk whose place was empty when the request began. */
  private async add(sender: Sender, upload: UploadRow, file: ChunkAnnouncement, body: Body): Promise<UploadRow> {
    const { uploads } = this.parts;
    const place = { number: file.chunk, start: file.chunk * upload.chunkSize };
    const length = chunkLength(upload, file.chunk);
    const { chunk, bytes } = measured({ ...place, body });
    const reader = new ByteReader(bytes);
    const otherLength = new Error('The chunk has another length.');
    async function* exact(): AsyncGenerator<Uint8Array> {
      yield* reader.upTo(length);
      if (!(await reader.atEnd()) || chunk.size !== length) throw otherLength;
    }
    try {
      await uploads.receive(sender, upload, [{ ...place, body: exact() }], 'append');
      return await this.noteArrival(upload, file.chunk);
    } catch (error) {
      const isOvertaken = error instanceof UploadClosed || isRefusal(error, 'upload_conflict');
      if (!isOvertaken && error !== otherLength) throw error;
    }
    // What to do depends on the whole chunk's length and CRC.
    for await (const unread of reader.upTo(Infinity)) void unread;
    if (chunk.size === length) return this.afterRace(upload, file, chunk);
    await this.giveWay(upload, file, chunk.size);
    throw sendAgain(file, 'the chunks before it had another size');
  }

  /** Another request has delivered this chunk or ended the upload. All is well if it brought the same bytes. */
  private async afterRace(upload: UploadRow, file: ChunkAnnouncement, chunk: Chunk): Promise<UploadRow> {
    const held = await this.parts.uploads.held(upload).catch(ifClosed);
    const now = await this.parts.records.find(upload.id);
    const rival = held?.find(({ number }) => number === chunk.number);
    if (now && (sameChunk(chunk, rival) || (await areInFile(this.parts, now, [chunk])))) return now;
    throw sendAgain(file, 'another request brought other bytes or ended the upload');
  }

  /** The chunk store compares the bytes, since whoever shares the sender's address can make a chunk with the same CRC. */
  private async replace(
    sender: Sender,
    upload: UploadRow,
    file: ChunkAnnouncement,
    body: Body,
    differs: boolean,
  ): Promise<void> {
    const { chunk: number } = file;
    try {
      if (differs) await this.noteChange(upload, number);
      await this.parts.uploads.receive(sender, upload, [{ number, start: number * upload.chunkSize, body }], 'replace');
    } catch (error) {
      ifClosed(error);
      if (differs) throw sendAgain(file, 'another request ended the upload');
    }
  }

  /** A chunk came again with other bytes, so this is another file that looks the same. Older chunks no longer count. */
  private async noteChange(upload: UploadRow, number: number): Promise<void> {
    const before = await this.webRecords.revise(upload, (notes) => (isEarlier(notes, number) ? { changed: true } : {}));
    if (before && isEarlier(before, number)) return;
    const all = toRanges((await this.parts.uploads.held(upload)).map((chunk) => chunk.number));
    await this.webRecords.revise(upload, (notes) => ({
      changed: true,
      earlier: isEarlier(notes, number) ? notes.earlier : all,
    }));
  }

  /** A page without hooks sends every chunk, starting at 0. So chunk 0 marks the stored chunks as an earlier try's. */
  private async noteNewTry(upload: UploadRow): Promise<void> {
    const held = (await this.parts.uploads.held(upload).catch(ifClosed)) ?? [];
    if (held.length > 0) await this.webRecords.revise(upload, () => ({ earlier: toRanges(held.map((c) => c.number)) }));
  }

  private async noteArrival(upload: UploadRow, number: number): Promise<UploadRow> {
    const now = await this.webRecords.reload(upload);
    if (isEarlier(this.webRecords.notesOf(now), number)) {
      await this.webRecords.revise(now, ({ earlier = [] }) => ({ earlier: without(earlier, number) }));
    }
    return now;
  }
}
