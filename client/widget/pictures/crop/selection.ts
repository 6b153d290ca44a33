// The part of an image that a crop keeps, in the image's pixels. It has a fixed ratio, and never leaves the image.

export const MAX_ZOOM = 8;

const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));

export class Selection {
  left = 0;
  top = 0;
  /** At 1, the selection is as large as the image allows. */
  zoom = 1;
  readonly #fullWidth: number;

  constructor(
    readonly image: { width: number; height: number },
    readonly ratio: number,
  ) {
    this.#fullWidth = Math.min(image.width, image.height * ratio);
    this.left = (image.width - this.width) / 2;
    this.top = (image.height - this.height) / 2;
  }

  get width(): number {
    return this.#fullWidth / this.zoom;
  }

  get height(): number {
    return this.width / this.ratio;
  }

  /** Moves the image beneath the selection, by fractions of the selection's width and height. */
  moveImage(right: number, down: number): void {
    this.left = clamp(this.left - right * this.width, 0, this.image.width - this.width);
    this.top = clamp(this.top - down * this.height, 0, this.image.height - this.height);
  }

  /** Zooms around the point at these fractions of the width and the height. */
  zoomTo(zoom: number, across = 0.5, down = 0.5): void {
    const { width, height } = this;
    this.zoom = clamp(zoom, 1, MAX_ZOOM);
    this.left += (width - this.width) * across;
    this.top += (height - this.height) * down;
    this.moveImage(0, 0);
  }
}
