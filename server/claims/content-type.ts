import { fileTypeFromTokenizer } from 'file-type';
import { AbstractRandomAccessTokenizer, EndOfStreamError, type INormalizedReadChunkOptions } from 'strtok3';
import { MiB } from '../../shared/chunks.js';
import type { Files } from '../files/files.js';
import type { StoredFile } from '../files/verified-read.js';
import { collect } from '../support/bytes.js';

const PAGE_SIZE = MiB;
/** A sender could otherwise make a claim read all of a huge file. */
const MAX_PAGE_READS = 64;

/** Lets `file-type` seek in a stored file. Word's formats and TIFF may show what they are only at their end. */
class StoredFileTokenizer extends AbstractRandomAccessTokenizer {
  readonly fileInfo: { size: number };
  /** The last one that was read. The library makes many small reads, and each read of the store verifies a block. */
  page: { start: number; bytes: Promise<Uint8Array> } | undefined;
  private pageReads = 0;

  constructor(
    private readonly files: Files,
    private readonly file: StoredFile,
  ) {
    super();
    this.fileInfo = { size: file.size };
  }

  protected async readAt(target: Uint8Array, wanted: INormalizedReadChunkOptions): Promise<number> {
    const { position, length, mayBeLess } = wanted;
    const available = Math.max(0, Math.min(length, this.file.size - position));
    if (available < length && !mayBeLess) throw new EndOfStreamError();
    for (let done = 0; done < available;) {
      const offset = (position + done) % PAGE_SIZE;
      const bytes = (await this.pageAt(position + done - offset)).subarray(offset, offset + available - done);
      target.set(bytes, done);
      done += bytes.length;
    }
    return available;
  }

  private pageAt(start: number): Promise<Uint8Array> {
    if (this.page?.start !== start) {
      if (++this.pageReads > MAX_PAGE_READS) throw new EndOfStreamError();
      const end = Math.min(this.file.size, start + PAGE_SIZE);
      this.page = { start, bytes: collect(this.files.read(this.file, start, end)) };
    }
    return this.page.bytes;
  }
}

/** The media type that a file's bytes show. Text has no signature, and so is `application/octet-stream`. */
export async function contentTypeOf(files: Files, file: StoredFile): Promise<string> {
  const tokenizer = new StoredFileTokenizer(files, file);
  // The library throws on some malformed archives, and a sender may send anything.
  const found = await fileTypeFromTokenizer(tokenizer).catch(() => undefined);
  // A read that has failed is no fault of the format, and fails the claim.
  await tokenizer.page?.bytes;
  return found?.mime ?? 'application/octet-stream';
}
