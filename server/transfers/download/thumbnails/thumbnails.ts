import { createHash } from 'node:crypto';
import { MiB } from '../../../../shared/chunks.js';
import { Refusal } from '../../../../shared/errors.js';
import { SharedTasks } from '../../../../shared/tasks.js';
import { collect } from '../../../support/bytes.js';
import { FairQueue } from '../../../support/fair-queue.js';
import type { Log } from '../../../support/log.js';
import type { Download } from '../contents.js';
import { loadRenderer, type Render, type ThumbnailSize } from './render.js';

const LIMITS = { queue: { perClient: 100, inAll: 400 }, cacheBytes: 32 * MiB };
const MAX_SOURCE_SIZE = 50 * MiB;
/** What a cache entry costs besides its image. This also bounds the number of remembered failures. */
const ENTRY_OVERHEAD = 1024;
const FAILED = Buffer.alloc(0);

export function canHaveThumbnail(mediaType: string, size: number): boolean {
  return size > 0 && size <= MAX_SOURCE_SIZE && /^image\/(png|jpeg|gif|webp|avif|tiff)$/.test(mediaType);
}

function tooBusy(): Refusal {
  return new Refusal('unavailable', 'Too many thumbnails are being made.', { retryAfter: 5 });
}

/** Makes small WebP copies of images when they are asked for, and keeps the latest in memory. Nothing is stored. */
export class Thumbnails {
  private renderer: Promise<Render | undefined> | undefined;
  private readonly making = new SharedTasks<Buffer>();
  /** The least recently used comes first. */
  private readonly cache = new Map<string, Buffer>();
  private cachedBytes = 0;
  /** One at a time, since each takes a thread that file access needs too. */
  private readonly queue: FairQueue;

  constructor(
    private readonly log: Log,
    private readonly load = loadRenderer,
    private readonly limits = LIMITS,
  ) {
    this.queue = new FairQueue(limits.queue, tooBusy);
  }

  /** The first call loads sharp. */
  async available(): Promise<boolean> {
    return (await this.loadOnce()) !== undefined;
  }

  /** The caller has checked that the reader at `address` may see `original`. */
  async of(original: Download, size: ThumbnailSize, address: string): Promise<Download> {
    const image = await this.imageOf(original, size, address);
    if (image === FAILED) throw new Refusal('not_found', 'This file is no image that the service can resize.');
    return {
      name: `${original.name}.webp`,
      mediaType: 'image/webp',
      etag: `"${createHash('sha256').update(image).digest('base64url')}"`,
      size: image.length,
      read: (start, end) => [image.subarray(start, end)],
    };
  }

  private loadOnce(): Promise<Render | undefined> {
    return (this.renderer ??= this.load().catch((error: unknown) => {
      this.log.info(
        { err: error },
        'Images are not resized and pages show icons, because the package sharp did not load',
      );
      return undefined;
    }));
  }

  private async imageOf(original: Download, size: ThumbnailSize, address: string): Promise<Buffer> {
    const render = canHaveThumbnail(original.mediaType, original.size) && (await this.loadOnce());
    if (!render) return FAILED;
    const make = async (): Promise<Buffer> => {
      const bytes = await collect(original.read(0, original.size));
      return render(bytes, size).catch(() => FAILED);
    };
    const key = `${original.etag} ${size}`;
    const image = this.cache.get(key) ?? (await this.making.run(key, () => this.queue.run(address, make)));
    this.remember(key, image);
    return image;
  }

  private remember(key: string, image: Buffer): void {
    this.forget(key);
    this.cache.set(key, image);
    this.cachedBytes += image.length + ENTRY_OVERHEAD;
    for (const oldest of this.cache.keys()) {
      if (this.cachedBytes <= this.limits.cacheBytes) break;
      this.forget(oldest);
    }
  }

  private forget(key: string): void {
    const image = this.cache.get(key);
    if (image) this.cachedBytes -= image.length + ENTRY_OVERHEAD;
    this.cache.delete(key);
  }
}
