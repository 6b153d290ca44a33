import { h } from '../ui/dom.js';

/** Larger files get no preview, since decoding needs far more memory than a file's size. */
const MAX_SIZE = 50_000_000;

/** Images are decoded one at a time, for the same reason. */
let lastDecode: Promise<unknown> = Promise.resolve();

/** Draws an image with at most `pixels` a side. Unlike an `img`, a canvas needs no `img-src` in the page's policy. */
export function shrink(image: ImageBitmap, pixels: number): HTMLCanvasElement {
  const scale = Math.min(1, pixels / Math.max(image.width, image.height));
  const canvas = h('canvas');
  canvas.width = Math.ceil(image.width * scale);
  canvas.height = Math.ceil(image.height * scale);
  const context = canvas.getContext('2d');
  if (context) context.imageSmoothingQuality = 'high';
  context?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas;
}

/** A frame that shows an image, or a placeholder while there is none that can be shown. */
export class Picture {
  #source: Blob | string | undefined;
  #visibility: IntersectionObserver | undefined;

  constructor(
    readonly element: HTMLElement,
    readonly pixels: number,
    readonly placeholder: Element,
  ) {
    element.append(placeholder);
  }

  show(source: Blob | string | undefined): void {
    if (source === this.#source) return;
    this.#source = source;
    this.#visibility?.disconnect();
    this.element.replaceChildren(this.placeholder);
    const place = (image: Element): void => {
      if (source === this.#source) this.element.replaceChildren(image);
    };
    if (typeof source === 'string') {
      const image = h('img', '', { alt: '', referrerpolicy: 'no-referrer', src: source });
      image.addEventListener('load', () => place(image));
    } else if (source && source.size <= MAX_SIZE) {
      const draw = async (): Promise<void> => {
        // The row may have been scrolled past while it waited for its turn.
        if (!this.element.isConnected) return;
        const image = await createImageBitmap(source);
        place(shrink(image, this.pixels));
        image.close();
      };
      // A file is decoded only once its frame comes into view. If that fails, the placeholder stays.
      this.#visibility = new IntersectionObserver((entries, observer) => {
        if (!entries.some((entry) => entry.isIntersecting)) return;
        observer.disconnect();
        lastDecode = lastDecode.then(draw).catch(() => undefined);
      });
      this.#visibility.observe(this.element);
    }
  }
}
