// Makes the copy that the image layout sends: of the part that the visitor selects, or of a picture that the service could not show.
import { baseName, type Source } from '../choosing/choice.js';
import { pictureTypeOf } from '../choosing/picture-type.js';
import { fault, type Fault } from '../fault.js';
import { checkCanvas, encode, isWritable, UnreliableCanvas, wholeOf, type Area, type Format } from './canvas.js';
import { askForSelection, type DialogHost } from './crop/dialog.js';

/** A larger canvas fails on iOS. */
const MAX_SIDE = 4096;
const QUALITY = 0.92;
const EXTENSIONS = { 'image/jpeg': '.jpg', 'image/png': '.png', 'image/webp': '.webp' } as const;
/** Formats that cameras write. Any other may have transparent parts. */
const OPAQUE = ['image/jpeg', 'image/heif'];

/** A chosen file, decoded. */
export interface Original extends Source {
  image: ImageBitmap;
  /** Whether the field would take a copy with this name and type. */
  accepts: (name: string, type: string) => boolean;
}

/** The copy keeps the format of the content, if the browser can write that. */
async function copyOf({ file, path, image, accepts }: Original, area: Area): Promise<Source> {
  const ownType = (await pictureTypeOf(file)) ?? '';
  const nameFor = (type: Format): string =>
    type === file.type ? baseName(path) : baseName(path).replace(/\.\w+$/, '') + EXTENSIONS[type];
  const others: [Format, Format] = OPAQUE.includes(ownType) ? ['image/jpeg', 'image/png'] : ['image/png', 'image/jpeg'];
  const formats = [ownType, ...others].filter(isWritable).filter((type) => accepts(nameFor(type), type));
  const scale = Math.min(1, MAX_SIDE / Math.max(area.width, area.height));
  // If `accept` takes none of them, the intake refuses the result.
  for (const type of [...formats, others[0]]) {
    const blob = await encode(image, area, { type, quality: QUALITY, scale });
    if (blob) return { file: new File([blob], nameFor(type), { type }), path: nameFor(type) };
  }
  throw new UnreliableCanvas();
}

const blocked = ({ path }: Source): Fault => fault('canvas_blocked', { path });

export function convert(original: Original): Promise<Source | Fault> {
  return copyOf(original, wholeOf(original.image)).catch(() => blocked(original));
}

/** Gives undefined if the visitor cancels the dialog. */
export async function crop(original: Original, ratio: number, host: DialogHost): Promise<Source | Fault | undefined> {
  try {
    // First, so that the visitor does not select in vain.
    checkCanvas();
    const selection = await askForSelection(original.image, ratio, host);
    return selection && (await copyOf(original, selection));
  } catch {
    return blocked(original);
  }
}
