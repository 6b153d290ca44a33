import { h } from '../views/dom.js';

/** Decoding needs far more memory than the file has. */
const MAX_SIZE = 50_000_000;

/** Images are decoded one at a time, for the same reason. */
let turn: Promise<unknown> = Promise.resolve();

/** Upright, as its EXIF orientation says. A canvas needs no `img-src` in a policy. */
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
    this.element.replaceChildren(this.placeholder);
    const place = (image: Element): void => {
      if (source === this.#source) this.element.replaceChildren(image);
    };
    if (typeof source === 'string') {
      const image = h('img', '', { alt: '', referrerpolicy: 'no-referrer', src: source });
      image.addEventListener('load', () => place(image));
    } else if (source && source.size <= MAX_SIZE) {
      const draw = async (): Promise<void> => {
        const image = await createImageBitmap(source);
        place(shrink(image, this.pixels));
        image.close();
      };
      // What cannot be decoded keeps the placeholder.
      turn = turn.then(draw).catch(() => undefined);
    }
  }
}
