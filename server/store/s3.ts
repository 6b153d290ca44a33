import type { Readable } from 'node:stream';
import { DeleteObjectsCommand, GetObjectCommand } from '@aws-sdk/client-s3';
import { DeleteObjectCommand, ListObjectsV2Command } from '@aws-sdk/client-s3';
import { MiB } from '../../shared/chunks.js';
import { forEachAtOnce } from '../../shared/tasks.js';
import { Budget } from '../support/budget.js';
import { collect, type Bytes } from '../support/bytes.js';
import { newId } from '../support/ids.js';
import { inSlices } from '../support/slices.js';
import { disposable } from '../support/spent-buffers.js';
import { Bucket, faultOf, isPermanent, type S3Options } from './s3-bucket.js';
import { abortUploads, ObjectWriter, USUAL_PART_SIZE } from './s3-writer.js';
import { MissingBlob, type IdentityFile, type Segment, type Store } from './store.js';

/** For all the bodies that wait to go to S3. */
const MEMORY_BYTES = 128 * MiB;
const REQUESTS_AT_ONCE = 16;
const KEYS_PER_DELETE = 1000;
const MAX_IDENTITY_SIZE = 1024;
const PROBE_BYTES = Buffer.from('Softdrop');

/** Keeps each blob as the ordinary object `<prefix>/files/<key>`. */
export class S3Store implements Store {
  readonly chunkUnit = USUAL_PART_SIZE;
  readonly identityFile: IdentityFile;
  private readonly bucket: Bucket;
  private readonly prefix: string;
  private readonly budget: Budget;
  /** Objects that this process began in parts, and did not complete. */
  private readonly unfinished = new Set<string>();
  private deletesInBulk = true;

  constructor(url: string, options: S3Options & { memoryBytes?: number } = {}) {
    const [name = '', ...folders] = url.slice('s3://'.length).split('/');
    this.bucket = new Bucket(name, options);
    this.budget = new Budget(options.memoryBytes ?? MEMORY_BYTES);
    this.prefix = [...folders, 'files/'].join('/');
    const identityKey = [...folders, 'installation'].join('/');
    this.identityFile = {
      read: () =>
        collect(this.readObject(identityKey, 0, MAX_IDENTITY_SIZE)).then(String, (error: unknown) => {
          if (error instanceof MissingBlob) return undefined;
          throw error;
        }),
      write: (text) => this.writeObject(identityKey, undefined, (writer) => writer.addBytes([Buffer.from(text)])),
    };
  }

  write(key: string, bytes: Bytes): Promise<void> {
    return this.writeObject(this.prefix + key, undefined, (writer) => writer.addBytes(bytes));
  }

  writeMany(blobs: AsyncIterable<[string, Uint8Array]>): Promise<void> {
    return forEachAtOnce(blobs, REQUESTS_AT_ONCE, ([key, bytes]) => this.write(key, [bytes]));
  }

  join(key: string, segments: AsyncIterable<Segment>, total: number | undefined): Promise<void> {
    return this.writeObject(this.prefix + key, total, async (writer) => {
      for await (const segment of segments)
        await writer.addObject(this.prefix + segment.key, segment.size, segment.bytes);
    });
  }

  read(key: string, start: number, end: number): AsyncGenerator<Uint8Array> {
    return this.readObject(this.prefix + key, start, end);
  }

  async remove(keys: readonly string[], { orphaned = false } = {}): Promise<void> {
    const objectKeys = keys.map((key) => this.prefix + key);
    // Should this fail, the sweep asks again for orphans.
    const inParts = objectKeys.filter((objectKey) => this.unfinished.delete(objectKey) || orphaned);
    await forEachAtOnce(inParts, REQUESTS_AT_ONCE, (objectKey) => abortUploads(this.bucket, objectKey));
    for (const slice of inSlices(objectKeys, KEYS_PER_DELETE)) await this.deleteObjects(slice);
  }

  /** Tries each kind of request on tiny objects, and learns whether the store copies parts. Throws if it is unusable. */
  async probe(): Promise<void> {
    const [whole, sent, copied] = [`probe-${newId()}`, `probe-${newId()}`, `probe-${newId()}`];
    const isIntact = async (key: string): Promise<boolean> =>
      PROBE_BYTES.equals(await collect(this.read(key, 0, PROBE_BYTES.length + 1)));
    await this.remove([whole], { orphaned: true });
    try {
      await this.write(whole, [PROBE_BYTES]);
      await this.writeObject(this.prefix + sent, undefined, async (writer) => {
        await writer.addBytes([PROBE_BYTES]);
        await writer.sendPending();
      });
      if (!(await isIntact(sent))) throw new Error('It does not give back what was stored');
      // Any failure counts as a no: a store that does not know the copy's header takes the request for an empty part.
      this.bucket.copiesParts = await this.writeObject(this.prefix + copied, undefined, (writer) =>
        writer.copyPart(this.prefix + whole, PROBE_BYTES.length),
      )
        .then(() => isIntact(copied))
        .catch(() => false);
    } catch (error) {
      await this.remove([whole, sent, copied]).catch(() => undefined);
      throw error;
    }
    await this.remove([whole, sent, copied]);
  }

  async *list(): AsyncGenerator<{ key: string; size: number }> {
    let ContinuationToken: string | undefined;
    do {
      const query = { Bucket: this.bucket.name, Prefix: this.prefix, ContinuationToken };
      const page = await this.bucket.send(new ListObjectsV2Command(query));
      for (const { Key = '', Size = 0 } of page.Contents ?? [])
        yield { key: Key.slice(this.prefix.length), size: Size };
      ContinuationToken = page.IsTruncated ? page.NextContinuationToken : undefined;
    } while (ContinuationToken);
  }

  async freeSpace(): Promise<number> {
    return Infinity;
  }

  async ping(): Promise<void> {
    await this.identityFile.read();
  }

  async close(): Promise<void> {
    this.bucket.close();
  }

  private async writeObject(
    objectKey: string,
    total: number | undefined,
    fill: (writer: ObjectWriter) => Promise<void>,
  ): Promise<void> {
    const writer = new ObjectWriter(this.bucket, this.budget, objectKey, total, () => this.unfinished.add(objectKey));
    await writer.write(() => fill(writer));
    this.unfinished.delete(objectKey);
  }

  /** Some lookalikes have no DeleteObjects. They get a request for each key. */
  private async deleteObjects(objectKeys: readonly string[]): Promise<void> {
    const { bucket } = this;
    if (this.deletesInBulk) {
      const Delete = { Objects: objectKeys.map((Key) => ({ Key })), Quiet: true };
      try {
        // The SDK sends a CRC-32, but many lookalikes insist on Content-MD5 here.
        const command = new DeleteObjectsCommand({ Bucket: bucket.name, Delete });
        const { Errors = [] } = await bucket.send(command, { withMd5: true });
        const failure = Errors.find(({ Code }) => Code !== 'NoSuchKey');
        if (!failure) return;
        throw bucket.outages.refusal(Object.assign(new Error(failure.Message), { name: failure.Code }));
      } catch (error) {
        if (!isPermanent(error)) throw error;
      }
    }
    await forEachAtOnce(objectKeys, REQUESTS_AT_ONCE, (Key) =>
      bucket.send(new DeleteObjectCommand({ Bucket: bucket.name, Key })).catch((error: unknown) => {
        if (faultOf(error) !== 'NoSuchKey') throw error;
      }),
    );
    this.deletesInBulk = false;
  }

  /** A connection that breaks, or that was closed under a slow reader, is opened again where it stopped. */
  private async *readObject(objectKey: string, start: number, end: number): AsyncGenerator<Uint8Array> {
    for (let position = start, brokeAt = -1; position < end;) {
      const body = await this.open(objectKey, position, end);
      try {
        // A reader may stop at the last piece, and a body that has not seen its end would take its connection with it.
        let last: Uint8Array | undefined;
        for await (const piece of body as AsyncIterable<Uint8Array>) {
          if (position + piece.length >= end) {
            last ??= piece;
            continue;
          }
          position += piece.length;
          yield disposable(piece);
        }
        if (last) yield last;
        return;
      } catch (error) {
        if (position === brokeAt) throw this.bucket.outages.refusal(error);
        brokeAt = position;
      }
    }
  }

  private async open(Key: string, start: number, end: number): Promise<Readable | Uint8Array[]> {
    try {
      const range = { Bucket: this.bucket.name, Key, Range: `bytes=${start}-${end - 1}` };
      return (await this.bucket.send(new GetObjectCommand(range))).Body as Readable;
    } catch (error) {
      if (faultOf(error) === 'InvalidRange') return [];
      throw faultOf(error) === 'NoSuchKey' ? new MissingBlob(Key) : error;
    }
  }
}
