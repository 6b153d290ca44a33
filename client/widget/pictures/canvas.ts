// Encodes a part of an image with a canvas, and checks the result. Browsers that resist fingerprinting answer every read
// of a canvas with noise, and a canvas that has run out of memory stays blank. Neither reports an error.

export type Format = 'image/jpeg' | 'image/png' | 'image/webp';

/** A rectangle of an image, in its pixels. */
export interface Area {
  left: number;
  top: number;
  width: number;
  height: number;
}

export interface Encoding {
  type: Format;
  quality: number;
  scale: number;
}

export class UnreliableCanvas extends Error {}

const TEST_COLOURS = [
  [200, 30, 90],
  [10, 160, 240],
  [120, 250, 20],
];
/** Some browsers add faint noise, which leaves the picture as it looks. Both limits are out of 255. */
const MAX_COLOUR_ERROR = 8;
const MAX_MEAN_ERROR = 32;
/** Two pictures are compared by this many samples a side, in horizontal runs that even out compression and aliasing. */
const SAMPLES = 64;
const RUN = 32;

function contextOf(width: number, height: number): OffscreenCanvasRenderingContext2D {
  // In memory, since a canvas on the graphics card can lose its content at any time.
  const context = new OffscreenCanvas(width, height).getContext('2d', { willReadFrequently: true });
  if (!context) throw new UnreliableCanvas();
  return context;
}

/** Throws unless the canvas gives back the colours that are drawn on it. */
export function checkCanvas(context = contextOf(1, 1)): void {
  for (const colour of TEST_COLOURS) {
    context.fillStyle = `rgb(${colour.join()})`;
    context.fillRect(0, 0, 1, 1);
    const { data } = context.getImageData(0, 0, 1, 1);
    const isRight = colour.every((value, channel) => Math.abs(value - Number(data[channel])) <= MAX_COLOUR_ERROR);
    if (!isRight) throw new UnreliableCanvas();
  }
  context.clearRect(0, 0, 1, 1);
}

function samplesOf(image: CanvasImageSource): Uint8ClampedArray {
  const context = contextOf(SAMPLES, SAMPLES);
  // Over a colour, since transparent pixels have none that encoders keep.
  context.fillStyle = 'gray';
  context.fillRect(0, 0, SAMPLES, SAMPLES);
  context.drawImage(image, 0, 0, SAMPLES, SAMPLES);
  return context.getImageData(0, 0, SAMPLES, SAMPLES).data;
}

function looksAlike(one: CanvasImageSource, other: CanvasImageSource): boolean {
  const [first, second] = [samplesOf(one), samplesOf(other)];
  let error = 0;
  for (let run = 0; run < first.length; run += 4 * RUN) {
    for (let channel = 0; channel < 3; channel++) {
      let difference = 0;
      for (let at = run + channel; at < run + 4 * RUN; at += 4) difference += Number(first[at]) - Number(second[at]);
      error += Math.abs(difference);
    }
  }
  return error / (3 * SAMPLES ** 2) <= MAX_MEAN_ERROR;
}

/** The copy is upright and has no metadata. Gives undefined if the browser cannot write the format. */
export async function encode(image: ImageBitmap, area: Area, { type, quality, scale }: Encoding): Promise<Blob | void> {
  const side = (pixels: number): number => Math.max(1, Math.round(pixels * scale));
  const context = contextOf(side(area.width), side(area.height));
  const { canvas } = context;
  checkCanvas(context);
  if (type === 'image/jpeg') {
    // Transparent parts would turn black.
    context.fillStyle = '#fff';
    context.fillRect(0, 0, canvas.width, canvas.height);
  }
  context.imageSmoothingQuality = 'high';
  context.drawImage(image, area.left, area.top, area.width, area.height, 0, 0, canvas.width, canvas.height);
  const blob = await canvas.convertToBlob({ type, quality });
  if (blob.type !== type) return;

  const copy = await createImageBitmap(blob);
  const isFaithful = copy.width === canvas.width && copy.height === canvas.height && looksAlike(canvas, copy);
  copy.close();
  if (!isFaithful) throw new UnreliableCanvas();
  return blob;
}

export const wholeOf = ({ width, height }: ImageBitmap): Area => ({ left: 0, top: 0, width, height });

export const isWritable = (type: string): type is Format => /^image\/(jpeg|png|webp)$/.test(type);
