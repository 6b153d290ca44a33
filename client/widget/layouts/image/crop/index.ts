// Lets the visitor crop a picture, and encodes the result. It loads on demand.
import { baseName, type Source } from '../../../choosing/choice.js';
import { askForSelection, type DialogHost } from './dialog.js';
import type { Selection } from './selection.js';

/** A larger canvas fails on iOS. */
const MAX_SIDE = 4096;
const QUALITY = 0.92;
const EXTENSIONS = { 'image/jpeg': '.jpg', 'image/png': '.png', 'image/webp': '.webp' } as const;
type Format = keyof typeof EXTENSIONS;
/** Formats that cameras write. Any other may have transparent parts. */
const OPAQUE = /^image\/(jpeg|hei[cf])$/;

function encode(image: ImageBitmap, { left, top, width, height }: Selection, type: Format): Promise<Blob> {
  const scale = Math.min(1, MAX_SIDE / Math.max(width, height));
  const side = (pixels: number): number => Math.max(1, Math.round(pixels * scale));
  const canvas = new OffscreenCanvas(side(width), side(height));
  const context = canvas.getContext('2d');
  if (!context) throw new Error('There is no memory for the canvas.');
  if (type === 'image/jpeg') {
    // Transparent parts would turn black.
    context.fillStyle = '#fff';
    context.fillRect(0, 0, canvas.width, canvas.height);
  }
  context.imageSmoothingQuality = 'high';
  context.drawImage(image, left, top, width, height, 0, 0, canvas.width, canvas.height);
  return canvas.convertToBlob({ type, quality: QUALITY });
}

/** The copy is upright and has no metadata. It keeps its format, if the browser can write that. */
export async function crop(
  { file, path }: Source,
  image: ImageBitmap,
  ratio: number,
  host: DialogHost,
  accepts: (name: string, type: string) => boolean,
): Promise<File | undefined> {
  const selection = await askForSelection(image, ratio, host);
  if (!selection) return undefined;
  const nameFor = (type: Format): string =>
    type === file.type ? baseName(path) : baseName(path).replace(/\.\w+$/, '') + EXTENSIONS[type];
  const others: [Format, Format] = OPAQUE.test(file.type) ? ['image/jpeg', 'image/png'] : ['image/png', 'image/jpeg'];
  const formats = [file.type, ...others].filter((type): type is Format => Object.hasOwn(EXTENSIONS, type));
  // If `accept` takes none of them, the intake refuses the result.
  for (const type of [...formats.filter((type) => accepts(nameFor(type), type)), others[0]]) {
    const blob = await encode(image, selection, type);
    if (blob.type === type) return new File([blob], nameFor(type), { type });
  }
  throw new Error('The browser writes no known format.');
}
