import { DeleteObjectCommand, ListObjectsV2Command, type ListObjectsV2Output } from '@aws-sdk/client-s3';
import { MiB } from '../../shared/chunks.js';
import { forEachAtOnce } from '../../shared/tasks.js';
import { BUCKET_SCHEME } from '../settings/delivery-kinds.js';
import { Bucket } from '../store/s3-bucket.js';
import { explainS3, inEitherStyle } from '../store/s3-start.js';
import { abortUploads, ObjectWriter, USUAL_PART_SIZE, type ObjectHeaders } from '../store/s3-writer.js';
import { Budget } from '../support/budget.js';
import type { Bytes } from '../support/bytes.js';
import { rootCause } from '../support/outages.js';
import { isDamage } from '../files/verified-read.js';

const MAX_KEY_BYTES = 1024;
/** For all the parts that wait to be sent. */
const MEMORY_BYTES = 64 * MiB;
const DELETES_AT_ONCE = 8;

/** The objects below `s3://bucket/prefix`, by keys without that prefix. Its errors tell the operator what to fix. */
export class BucketFolder {
  private readonly name: string;
  private readonly prefix: string;
  private readonly budget = new Budget(MEMORY_BYTES);
  private connection: Promise<Bucket> | undefined;

  constructor(private readonly url: string) {
    const [name = '', ...folders] = url.slice(BUCKET_SCHEME.length).split('/');
    this.name = name;
    this.prefix = folders.map((folder) => `${folder}/`).join('');
  }

  /** How many bytes a key may have after this start. */
  roomAfter(start: string): number {
    return MAX_KEY_BYTES - Buffer.byteLength(this.prefix + start);
  }

  hasAnyUnder(start: string): Promise<boolean> {
    return this.using(async (bucket) => Boolean((await this.list(bucket, start, { MaxKeys: 1 })).Contents?.length));
  }

  sizesUnder(start: string): Promise<Map<string, number>> {
    return this.using(async (bucket) => {
      const sizes = new Map<string, number>();
      let ContinuationToken: string | undefined;
      do {
        const page = await this.list(bucket, start, { ContinuationToken });
        for (const { Key = '', Size = 0 } of page.Contents ?? []) sizes.set(Key.slice(this.prefix.length), Size);
        ContinuationToken = page.IsTruncated ? page.NextContinuationToken : undefined;
      } while (ContinuationToken);
      return sizes;
    });
  }

  /** The server checks each request's body against the SHA-256 in its signature. */
  put(key: string, size: number, bytes: Bytes, headers: ObjectHeaders = {}): Promise<void> {
    const objectKey = this.prefix + key;
    return this.using(async (bucket) => {
      const dropParts = async (): Promise<void> => {
        if (size > USUAL_PART_SIZE) await abortUploads(bucket, objectKey);
      };
      // A killed attempt may have left some.
      await dropParts();
      const writer = new ObjectWriter(bucket, this.budget, objectKey, size, () => undefined, headers);
      await writer
        .write(() => writer.addBytes(bytes))
        .catch(async (error: unknown) => {
          await dropParts().catch(() => undefined);
          throw error;
        });
    });
  }

  /** Removes these keys, and the unfinished multipart uploads under `start`. */
  removeUnder(start: string, keys: readonly string[]): Promise<void> {
    return this.using(async (bucket) => {
      await abortUploads(bucket, this.prefix + start, () => true);
      await forEachAtOnce(keys, DELETES_AT_ONCE, (key) =>
        bucket.send(new DeleteObjectCommand({ Bucket: this.name, Key: this.prefix + key })),
      );
    });
  }

  close(): void {
    this.connection?.then(
      (bucket) => bucket.close(),
      () => undefined,
    );
  }

  private list(
    bucket: Bucket,
    start: string,
    page: { MaxKeys?: number; ContinuationToken?: string },
  ): Promise<ListObjectsV2Output> {
    return bucket.send(new ListObjectsV2Command({ Bucket: this.name, Prefix: this.prefix + start, ...page }));
  }

  private async using<T>(work: (bucket: Bucket) => Promise<T>): Promise<T> {
    try {
      return await work(await (this.connection ??= this.connect()));
    } catch (cause) {
      // Reading the file may have failed instead.
      if (isDamage(cause) || rootCause(cause) === cause) throw cause;
      throw new Error(explainS3(this.url, cause, 'SOFTDROP_DELIVER_TO'), { cause });
    }
  }

  /** A bucket that is down or missing must not keep the service from starting, so this is tried again when needed. */
  private connect(): Promise<Bucket> {
    return inEitherStyle({}, async (options) => {
      const bucket = new Bucket(this.name, options);
      await this.list(bucket, '', { MaxKeys: 1 }).catch((error: unknown) => {
        bucket.close();
        throw error;
      });
      return bucket;
    }).catch((error: unknown) => {
      this.connection = undefined;
      throw error;
    });
  }
}
