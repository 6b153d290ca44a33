import { AbortMultipartUploadCommand, ListMultipartUploadsCommand, type PutObjectRequest } from '@aws-sdk/client-s3';
import { CompleteMultipartUploadCommand, CreateMultipartUploadCommand, HeadObjectCommand } from '@aws-sdk/client-s3';
import { PutObjectCommand, UploadPartCommand, UploadPartCopyCommand, type CompletedPart } from '@aws-sdk/client-s3';
import { MiB } from '../../shared/chunks.js';
import type { Budget } from '../support/budget.js';
import type { Bytes } from '../support/bytes.js';
import { spend } from '../support/spent-buffers.js';
import { faultOf, type Bucket } from './s3-bucket.js';
import { Part } from './s3-part.js';

// S3's limits. Only the last part may be smaller.
const MIN_PART_SIZE = 5 * MiB;
const MAX_PART_SIZE = 5 * 1024 * MiB;
const MAX_PARTS = 10_000;

export const USUAL_PART_SIZE = 8 * MiB;
const [UPLOADS_AT_ONCE, COPIES_AT_ONCE] = [2, 8];

/** For a body of unknown length. The equal parts hold 109 GiB, more than the default limit on a file. */
const OPEN_ENDED = { partSize: 16 * MiB, equalParts: 7000, partsPerDoubling: 250 };

/**
 * Cloudflare R2 wants all parts but the last to have one size. So they grow only where a body of unknown length would
 * otherwise run out of parts before S3's 5 TiB.
 */
export function openEndedPartSize(partsSoFar: number): number {
  const { partSize, equalParts, partsPerDoubling } = OPEN_ENDED;
  const doublings = Math.max(0, Math.ceil((partsSoFar + 1 - equalParts) / partsPerDoubling));
  return Math.min(MAX_PART_SIZE, partSize * 2 ** doublings);
}

/** One size for the parts of `total` bytes. That of their first segment is best, since equal ones can then be copied. */
export function partSizeFor(total: number, segmentSize = 0): number {
  const least = Math.max(MIN_PART_SIZE, Math.ceil(total / MAX_PARTS));
  return segmentSize >= least && segmentSize <= MAX_PART_SIZE ? segmentSize : Math.max(USUAL_PART_SIZE, least);
}

/** Drops the unfinished multipart uploads of one key, or of the `isMeant` ones that begin so. MinIO finds only whole keys. */
export async function abortUploads(
  bucket: Bucket,
  Prefix: string,
  isMeant = (key: string | undefined): boolean => key === Prefix,
): Promise<void> {
  for (let more = true; more;) {
    const page = await bucket.send(new ListMultipartUploadsCommand({ Bucket: bucket.name, Prefix }));
    const uploads = (page.Uploads ?? []).filter(({ Key }) => isMeant(Key));
    for (const { Key, UploadId } of uploads) {
      const abort = new AbortMultipartUploadCommand({ Bucket: bucket.name, Key, UploadId });
      await bucket.send(abort).catch((error: unknown) => {
        if (faultOf(error) !== 'NoSuchUpload') throw error;
      });
    }
    more = page.IsTruncated === true && uploads.length > 0;
  }
}

export type ObjectHeaders = Pick<PutObjectRequest, 'ContentType' | 'Metadata'>;

/** Writes one object: in one request while it is small, and otherwise in parts that are sent or copied. */
export class ObjectWriter {
  private fixedPartSize: number | undefined;
  private readonly target: { Bucket: string; Key: string };
  private pending: Part;
  private uploadId: string | undefined;
  private readonly parts: CompletedPart[] = [];
  private readonly underWay = new Set<Promise<unknown>>();
  private readonly failures: unknown[] = [];

  /** `onParts` is called before there can be an unfinished multipart upload. */
  constructor(
    private readonly bucket: Bucket,
    private readonly budget: Budget,
    objectKey: string,
    private readonly total: number | undefined,
    private readonly onParts: () => void,
    private readonly headers: ObjectHeaders = {},
  ) {
    this.target = { Bucket: bucket.name, Key: objectKey };
    this.pending = new Part(budget);
  }

  /** Runs `fill`, which adds the contents. When this settles, no request is under way any more. */
  async write(fill: () => Promise<void>): Promise<void> {
    try {
      await fill();
      if (this.uploadId === undefined) return await this.put();
      if (this.pending.size > 0) await this.sendPending();
      await this.waitUntilBelow(1);
      await this.complete();
    } finally {
      await Promise.all([...this.underWay, this.pending.release()]);
    }
  }

  async addBytes(bytes: Bytes): Promise<void> {
    for await (const piece of bytes) {
      for (let at = 0; at < piece.length;) {
        // A full part waits for the next byte, since without one it may be the whole object.
        if (this.pending.size >= this.partSize()) await this.sendPending();
        const fitting = piece.subarray(at, at + this.partSize() - this.pending.size);
        await this.pending.add(fitting);
        at += fitting.length;
      }
      spend([piece]);
    }
  }

  /** Adds another object of the bucket. S3 copies it if it is exactly the next part; `bytes` are read either way. */
  async addObject(objectKey: string, size: number, bytes: Bytes): Promise<void> {
    if (this.total !== undefined) this.fixedPartSize ??= partSizeFor(this.total, size);
    if (this.pending.size >= this.partSize()) await this.sendPending();
    const isLast = this.parts.length * this.partSize() + size === this.total;
    const isPart = size === this.partSize() || (isLast && size >= MIN_PART_SIZE && size < this.partSize());
    if (!this.bucket.copiesParts || this.pending.size > 0 || !isPart) return this.addBytes(bytes);
    // Reading first tells a lost source from a failure of the store.
    for await (const piece of bytes) spend([piece]);
    await this.copyPart(objectKey, size);
  }

  /** Has S3 copy an object as the next part. */
  async copyPart(objectKey: string, size: number): Promise<void> {
    const CopySource = `${this.bucket.name}/${objectKey}`.split('/').map(encodeURIComponent).join('/');
    await this.beginPart(COPIES_AT_ONCE, async (part) => {
      const copy = new UploadPartCopyCommand({ ...part, CopySource });
      return (await this.bucket.send(copy, { slow: size > 4 * USUAL_PART_SIZE })).CopyPartResult?.ETag;
    });
  }

  private partSize(): number {
    if (this.total === undefined) return openEndedPartSize(this.parts.length);
    return (this.fixedPartSize ??= partSizeFor(this.total));
  }

  private async put(): Promise<void> {
    const body = this.pending;
    await this.bucket.send(new PutObjectCommand({ ...this.target, ...this.headers, ContentLength: body.size }), {
      body,
    });
    body.markSent();
  }

  /** Sends the bytes that were added as the next part. */
  async sendPending(): Promise<void> {
    const body = this.pending;
    await this.beginPart(UPLOADS_AT_ONCE, async (part) => {
      this.pending = new Part(this.budget);
      const upload = new UploadPartCommand({ ...part, ContentLength: body.size });
      try {
        const { ETag } = await this.bucket.send(upload, { body });
        body.markSent();
        return ETag;
      } finally {
        await body.release();
      }
    });
  }

  /** `send` gives the part's ETag. */
  private async beginPart(
    atOnce: number,
    send: (
      part: typeof this.target & { UploadId: string | undefined; PartNumber: number },
    ) => Promise<string | undefined>,
  ): Promise<void> {
    if (this.uploadId === undefined) {
      this.onParts();
      this.uploadId = (
        await this.bucket.send(new CreateMultipartUploadCommand({ ...this.target, ...this.headers }))
      ).UploadId;
    }
    await this.waitUntilBelow(atOnce);
    const part: CompletedPart = {};
    const PartNumber = (part.PartNumber = this.parts.push(part));
    const sending: Promise<unknown> = send({ ...this.target, UploadId: this.uploadId, PartNumber })
      .then(
        (etag) => (part.ETag = etag),
        (error: unknown) => this.failures.push(error),
      )
      .finally(() => this.underWay.delete(sending));
    this.underWay.add(sending);
  }

  private async waitUntilBelow(count: number): Promise<void> {
    while (this.underWay.size >= count) await Promise.race(this.underWay);
    if (this.failures.length > 0) throw this.failures[0];
  }

  private async complete(): Promise<void> {
    const { bucket, target, uploadId: UploadId, parts: Parts } = this;
    try {
      const command = new CompleteMultipartUploadCommand({ ...target, UploadId, MultipartUpload: { Parts } });
      await bucket.send(command, { slow: Parts.length > 10 });
    } catch (error) {
      // An attempt whose answer was lost may have completed it. Nobody else writes this key.
      if (faultOf(error) !== 'NoSuchUpload') throw error;
      await bucket.send(new HeadObjectCommand(target));
    }
  }
}
