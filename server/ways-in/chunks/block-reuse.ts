// Copies the unchanged blocks of a file's earlier version into its upload, so that they need not be sent. Equal CRCs
// only suggest equal bytes: the merge checks the whole file's MD5, as it does for bytes that were sent.
import { crc32 } from 'node:zlib';
import { ByteReader } from '../../../shared/bytes.js';
import { fromRanges, toRanges, type ChunkRange } from '../../../shared/chunks.js';
import { isRefusal, Refusal } from '../../../shared/errors.js';
import type { Range } from '../../../shared/ranges.js';
import { bytesOfBlock, comparableBlocks } from '../../../shared/reuse.js';
import type { CheckChunkRequest, ReuseRequest } from '../../../shared/wire.js';
import type { UploadRow } from '../../db/tables.js';
import { unpackBlocks } from '../../files/blocks.js';
import { cleanPath } from '../../files/paths.js';
import { isDamage, type StoredFile } from '../../files/verified-read.js';
import { findEarlierVersion } from '../../files/versions.js';
import type { Sender } from '../../limits/sender.js';
import type { Service } from '../../service.js';
import { RangeReceiver } from '../../uploads/fragments/range-receiver.js';
import { ifClosed } from '../../uploads/uploads.js';

function bytesOfRun({ size }: StoredFile, [first, last]: ChunkRange): Range {
  return [bytesOfBlock(size, first)[0], bytesOfBlock(size, last)[1]];
}

function checkAscending(blocks: ReuseRequest['blocks']): void {
  if (blocks.every(({ number }, index) => number > (blocks[index - 1]?.number ?? -1))) return;
  throw new Refusal('invalid_request', '"blocks" must be in ascending order, with each number once.');
}

export class BlockReuse {
  private readonly ranges: RangeReceiver;

  constructor(private readonly parts: Pick<Service, 'db' | 'store' | 'uploads' | 'fragments' | 'admission' | 'files'>) {
    this.ranges = new RangeReceiver(parts);
  }

  async earlierSizeOf(sender: Sender, { name, size }: CheckChunkRequest): Promise<number | undefined> {
    return (await this.earlierVersionOf(sender, { name: cleanPath(name), size }))?.size;
  }

  /** Gives the blocks that the upload now has from the earlier version. */
  async reuse(sender: Sender, { uploadId, blocks }: ReuseRequest): Promise<ChunkRange[]> {
    checkAscending(blocks);
    const upload = await this.parts.uploads.get(sender.owner, uploadId, 'chunks');
    const earlier = upload.fileId === null && (await this.earlierVersionOf(sender, upload));
    if (!earlier) return [];
    const count = comparableBlocks(upload.size, earlier.size);
    const offered = blocks.filter(({ number }) => number < count);
    const copied: ChunkRange[] = [];
    try {
      const crcs = await this.crcsOf(earlier, toRanges(offered.map(({ number }) => number)));
      const equal = offered.filter((block) => crcs.get(block.number) === block.crc32);
      for (const run of toRanges(equal.map(({ number }) => number))) {
        const [start, end] = bytesOfRun(earlier, run);
        const bytes = this.parts.files.read(earlier, start, end);
        await this.ranges.receive(sender, { upload, replacing: true }, { start, bytes, length: end - start });
        copied.push(run);
      }
    } catch (error) {
      // The earlier version is damaged or has just been deleted, or the upload has ended. The client sends the rest.
      if (!isDamage(error) && !isRefusal(error, 'file_not_found')) ifClosed(error);
    }
    return copied;
  }

  private async earlierVersionOf(
    sender: Sender,
    file: Pick<UploadRow, 'name' | 'size'>,
  ): Promise<StoredFile | undefined> {
    return sender.kind === 'guest' ? undefined : findEarlierVersion(this.parts.db.read, sender.owner, file);
  }

  /** By the blocks' numbers. They come from the file's record, unless that has them for blocks of another size. */
  private async crcsOf(file: StoredFile, runs: ChunkRange[]): Promise<Map<number, number>> {
    const recorded = new Map(Array.from(unpackBlocks(file.blocks), (block) => [block.start, block]));
    const crcs = new Map<number, number>();
    const unrecorded: number[] = [];
    for (const number of fromRanges(runs)) {
      const [start, end] = bytesOfBlock(file.size, number);
      const block = recorded.get(start);
      if (block?.size === end - start) crcs.set(number, block.crc32);
      else unrecorded.push(number);
    }
    for (const run of toRanges(unrecorded)) {
      const reader = new ByteReader(this.parts.files.read(file, ...bytesOfRun(file, run)));
      for (const number of fromRanges([run])) {
        const [start, end] = bytesOfBlock(file.size, number);
        let crc = 0;
        for await (const piece of reader.upTo(end - start)) crc = crc32(piece, crc);
        crcs.set(number, crc);
      }
      // Reaching the end closes the file.
      await reader.atEnd();
    }
    return crcs;
  }
}
