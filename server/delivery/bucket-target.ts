// Delivers into a bucket. S3 has no rename, so a transfer is written in its place, and metadata.xml comes last.
import { forEachAtOnce } from '../../shared/tasks.js';
import { METADATA_NAME, README_NAME } from '../archive/description.js';
import { mediaTypeOf } from '../limits/sender.js';
import { SECOND } from '../support/time.js';
import { BucketFolder } from './bucket-folder.js';
import { FileTree } from './file-tree.js';
import { namesFor } from './folder-path.js';
import { FILES_FOLDER, layOut, type Parcel } from './parcel.js';
import type { Progress } from './progress.js';
import { untilAborted, type Target } from './target.js';

const OBJECTS_AT_ONCE = 8;

export class BucketTarget implements Target {
  private readonly bucket: BucketFolder;

  constructor(url: string) {
    this.bucket = new BucketFolder(url);
  }

  async check(): Promise<void> {
    await this.bucket.hasAnyUnder('');
  }

  /** What an earlier attempt has stored is kept, since an object is either whole or absent. */
  async deliver(parcel: Parcel, progress: Progress, signal: AbortSignal): Promise<string> {
    const { bucket } = this;
    const { state, path: begun } = progress.saved;
    const path = state === 'new' || begun === null ? await this.findFreePath(parcel, progress) : begun;
    const stored = await bucket.sizesUnder(`${path}/`);
    if (stored.has(`${path}/${METADATA_NAME}`)) return path;

    const prefix = `${path}/${FILES_FOLDER}/`;
    const { files, folders, readme, metadata } = await layOut(parcel, new FileTree(bucket.roomAfter(prefix)));
    const missing = files.filter((file) => stored.get(prefix + file.path) !== file.size);
    await forEachAtOnce(missing, OBJECTS_AT_ONCE, (file) =>
      bucket.put(prefix + file.path, file.size, untilAborted(file.read(0, file.size), signal), {
        ContentType: mediaTypeOf(file.path),
        // As rclone and s3fs keep a file's date.
        Metadata: { mtime: String((file.modifiedAt ?? parcel.transfer.createdAt) / SECOND) },
      }),
    );
    await forEachAtOnce(folders, OBJECTS_AT_ONCE, (folder) => bucket.put(prefix + folder, 0, untilAborted([], signal)));
    await bucket.put(`${path}/${README_NAME}`, readme.length, [readme], { ContentType: 'text/plain; charset=utf-8' });

    const sizes = await bucket.sizesUnder(prefix);
    const lost = files.find((file) => sizes.get(prefix + file.path) !== file.size);
    if (lost) throw new Error(`The bucket does not list ${prefix}${lost.path} as it was written.`);
    await progress.markWritten(parcel.transfer);
    await bucket.put(`${path}/${METADATA_NAME}`, metadata.length, [metadata], { ContentType: 'application/xml' });
    return path;
  }

  async clearUp({ saved: { state, path } }: Progress): Promise<void> {
    if (path === null || state === 'new' || state === 'delivered') return;
    const keys = [...(await this.bucket.sizesUnder(`${path}/`)).keys()];
    if (!keys.includes(`${path}/${METADATA_NAME}`)) await this.bucket.removeUnder(`${path}/`, keys);
  }

  close(): void {
    this.bucket.close();
  }

  /** Reserves before it looks: otherwise another node could deliver to the same path between the two. */
  private async findFreePath({ wantedPath, transfer }: Parcel, progress: Progress): Promise<string> {
    for (const names = namesFor(wantedPath.join('/'), transfer.id); ;) {
      const path = names.next().value;
      if (!(await progress.reserve(path)) || (await this.bucket.hasAnyUnder(`${path}/`))) continue;
      await progress.save({ state: 'writing' });
      return path;
    }
  }
}
