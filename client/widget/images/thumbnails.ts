// Loaded with the first image.

const SIDE = 96;
/** Decoding needs far more memory than the file has. */
const MAX_SIZE = 50_000_000;

/** Draws thumbnails one at a time, and only for rows that come into view. A canvas needs no `img-src` in a policy. */
export class Thumbnails {
  #turn = Promise.resolve();
  /** The frames that have not come into view yet. */
  readonly #waiting = new Map<Element, Blob>();
  readonly #observer = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) {
      const blob = this.#waiting.get(target);
      if (!isIntersecting || !blob) continue;
      this.#forget(target);
      // What cannot be decoded keeps its icon.
      this.#turn = this.#turn.then(() => this.#draw(target, blob)).catch(() => undefined);
    }
  });

  request(frame: Element, blob: Blob): void {
    // Rows that were scrolled past have left their list.
    for (const other of this.#waiting.keys()) if (!other.closest('ul')) this.#forget(other);
    if (blob.size > MAX_SIZE) return;
    this.#waiting.set(frame, blob);
    this.#observer.observe(frame);
  }

  #forget(frame: Element): void {
    this.#waiting.delete(frame);
    this.#observer.unobserve(frame);
  }

  async #draw(frame: Element, blob: Blob): Promise<void> {
    if (!frame.isConnected) return;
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
