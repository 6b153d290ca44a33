import { MiB } from '../../../../shared/chunks.js';
import { Refusal } from '../../../../shared/errors.js';
import { MAX_PICTURE_SIZE, pictureFormatOf, SIGNATURE_SIZE } from '../../../../shared/pictures.js';
import { SharedTasks } from '../../../../shared/tasks.js';
import { collect } from '../../../support/bytes.js';
import { FairQueue } from '../../../support/fair-queue.js';
import { fingerprint } from '../../../support/ids.js';
import type { Log } from '../../../support/log.js';
import { LruCache } from '../../../support/lru-cache.js';
import { spend } from '../../../support/spent-buffers.js';
import type { Download } from '../contents.js';
import type { KeptRenderings, RenderingKey } from './kept-renderings.js';
import { loadRenderer, type Render, type ThumbnailSize } from './render.js';

/** A request that waits holds no picture yet, so the queue is as long as the default limits on connections. */
const LIMITS = { queue: { perClient: 2000, inAll: 10_000 }, cacheBytes: 32 * MiB };

interface Rendering {
  image: Buffer;
  digest: string;
}

const FAILED: Rendering = { image: Buffer.alloc(0), digest: '' };

/** Whoever asks for a resized picture. */
export interface Viewer {
  address: string;
  hasLeft(): boolean;
}

/** For a page, which knows only the names of its files. */
export function canHaveThumbnail(mediaType: string, size: number): boolean {
  return size > 0 && size <= MAX_PICTURE_SIZE && /^image\/(png|p?jpeg|gif|webp|avif|tiff)$/.test(mediaType);
}

/** Goes by the content. */
export async function isPicture({ fileId, size, read }: Download): Promise<boolean> {
  return fileId !== undefined && pictureFormatOf(await collect(read(0, Math.min(size, SIGNATURE_SIZE)))) !== undefined;
}

/**
 * How the ETag of every rendering of this picture in this size begins. Its end tells renderings apart, whose bytes may
 * differ between versions of sharp. A client that has any of them needs no other.
 */
export function etagPrefixOf(original: Download, size: ThumbnailSize): string {
  return `${original.etag.slice(0, -1)}-${size}-`;
}

function tooBusy(): Refusal {
  return new Refusal('unavailable', 'Too many thumbnails are being made.', { retryAfter: 5 });
}

/** Unlike `collect`, it does not hold the bytes twice. */
async function readWhole({ size, read }: Download): Promise<Buffer> {
  const whole = Buffer.alloc(size);
  let position = 0;
  for await (const piece of read(0, size)) {
    whole.set(piece, position);
    position += piece.length;
    spend([piece]);
  }
  return whole;
}

/** Small WebP copies of pictures: from memory, from the store, or made when their turn comes. */
export class Thumbnails {
  private renderer: Promise<Render | undefined> | undefined;
  private readonly loading = new SharedTasks<Rendering>();
  private readonly viewers = new Map<string, Viewer[]>();
  private readonly cache: LruCache<Rendering>;
  /** One at a time, which bounds the memory of decoding and leaves threads for file access. */
  private readonly queue: FairQueue;

  constructor(
    private readonly kept: Pick<KeptRenderings, 'find' | 'keep'>,
    private readonly log: Log,
    private readonly load = loadRenderer,
    limits = LIMITS,
  ) {
    this.cache = new LruCache(limits.cacheBytes, ({ image }) => image.length);
    this.queue = new FairQueue(limits.queue, tooBusy);
  }

  /** The first call loads sharp. */
  async available(): Promise<boolean> {
    return (await this.loadOnce()) !== undefined;
  }

  /** The caller has checked that `viewer` may see `original`. */
  async of(original: Download, size: ThumbnailSize, viewer: Viewer): Promise<Download> {
    const rendering = await this.renderingOf(original, size, viewer);
    if (rendering === FAILED) throw new Refusal('not_found', 'This file is no image that the service can resize.');
    const { image, digest } = rendering;
    return {
      name: `${original.name}.webp`,
      mediaType: 'image/webp',
      etag: `${etagPrefixOf(original, size)}${digest}"`,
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

  private async renderingOf(original: Download, size: ThumbnailSize, viewer: Viewer): Promise<Rendering> {
    const { fileId } = original;
    if (fileId === undefined || original.size > MAX_PICTURE_SIZE) return FAILED;
    const name = `${fileId} ${size}`;
    const cached = this.cache.get(name);
    if (cached) return cached;

    const viewers = this.viewers.get(name) ?? [];
    viewers.push(viewer);
    this.viewers.set(name, viewers);
    return this.loading.run(name, async () => {
      const key: RenderingKey = { source: { id: fileId, size: original.size }, variant: String(size) };
      try {
        const image = (await this.kept.find(key)) ?? (await this.make(original, size, key, viewers));
        const rendering = image ? { image, digest: fingerprint(image) } : FAILED;
        this.cache.set(name, rendering);
        return rendering;
      } finally {
        this.viewers.delete(name);
      }
    });
  }

  private async make(
    original: Download,
    size: ThumbnailSize,
    key: RenderingKey,
    viewers: Viewer[],
  ): Promise<Buffer | undefined> {
    const render = await this.loadOnce();
    if (!render) return undefined;
    const image = await this.queue.run(viewers[0]?.address ?? '', async () => {
      if (viewers.every((viewer) => viewer.hasLeft())) throw new Refusal('unavailable', 'Nobody waits for this image.');
      return (await isPicture(original)) ? render(await readWhole(original), size) : undefined;
    });
    if (image) await this.kept.keep(key, image);
    return image;
  }
}
