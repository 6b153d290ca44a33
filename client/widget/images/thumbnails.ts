// Loaded with the first image.

const SIDE = 96;
/** Decoding needs far more memory than the file has. */
const MAX_SIZE = 50_000_000;

/** Draws thumbnails one at a time, and only for rows that come into view. A canvas needs no `img-src` in a policy. */
export class Thumbnails {
  #turn = Promise.resolve();
  readonly #blobs = new WeakMap<Element, Blob>();
  readonly #observer = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) {
      if (!isIntersecting) continue;
      this.forget(target);
      // What cannot be decoded keeps its icon.
      this.#turn = this.#turn.then(() => this.#draw(target)).catch(() => undefined);
    }
  });

  request(frame: Element, blob: Blob): void {
    if (blob.size > MAX_SIZE) return;
    this.#blobs.set(frame, blob);
    this.#observer.observe(frame);
  }

  forget(frame: Element): void {
    this.#observer.unobserve(frame);
  }

  async #draw(frame: Element): Promise<void> {
    const blob = this.#blobs.get(frame);
    if (!blob || !frame.isConnected) return;
    // The bitmap comes turned as its EXIF orientation says.
    const image = await createImageBitmap(blob);
    const canvas = Object.assign(document.createElement('canvas'), { width: SIDE, height: SIDE });
    const context = canvas.getContext('2d');
    const side = Math.min(image.width, image.height);
    if (context) context.imageSmoothingQuality = 'high';
    context?.drawImage(image, (image.width - side) / 2, (image.height - side) / 2, side, side, 0, 0, SIDE, SIDE);
    image.close();
    frame.replaceChildren(canvas);
  }
}
