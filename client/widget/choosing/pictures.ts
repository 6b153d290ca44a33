// Tells which files are pictures, and has them edited by the part that loads on demand.
import { MiB } from '../../../shared/chunks.js';
import { pictureFormatOf, SIGNATURE_SIZE } from '../../../shared/pictures.js';
import { loadFailed } from '../../engine/errors.js';
import { fault, type Fault } from '../fault.js';
import type * as Editor from '../pictures/index.js';
import type { Settings } from '../settings.js';
import type { Source } from './choice.js';

/** Removing the position needs the whole picture in memory. */
const MAX_EDITED_SIZE = 256 * MiB;
const HEIF = /^.{4}ftyp(hei[cxms]|hev[cx]|m[is]f1)/s;

export const loadEditor = (): Promise<typeof Editor | undefined> =>
  import('../pictures/index.js').catch(() => undefined);

export const startOf = async (file: Blob, size: number): Promise<Uint8Array> =>
  new Uint8Array(await file.slice(0, size).arrayBuffer());

/** The media type of the content, since a name may be wrong. Undefined for a file that is no picture. */
export async function pictureTypeOf(file: Blob): Promise<string | undefined> {
  const start = await startOf(file, SIGNATURE_SIZE);
  const format = pictureFormatOf(start) ?? (HEIF.test(String.fromCharCode(...start)) && 'heif');
  return format ? `image/${format}` : undefined;
}

/** Applies `downscale` and `no-location`. A picture that cannot be edited is refused, since it may show where it was taken. */
export async function editPicture({ file, path }: Source, { downscale, noLocation }: Settings): Promise<File | Fault> {
  if ((!downscale && !noLocation) || !file.size) return file;
  try {
    const type = await pictureTypeOf(file);
    // `downscale` is for photos. A TIFF is usually a scan, a measurement or a camera's raw file.
    if (!type || (type === 'image/tiff' && !noLocation)) return file;
    const editor = await loadEditor();
    if (!editor) return loadFailed({ path });
    let copy = downscale ? await editor.downscale(file, type, downscale) : undefined;
    if (!copy && file.size > MAX_EDITED_SIZE) return fault('file_too_large', { path, limit: MAX_EDITED_SIZE });
    copy ??= await editor.withoutLocation(file, type);
    return copy ? new File([copy], file.name, { type: file.type, lastModified: file.lastModified }) : file;
  } catch {
    return fault('source_changed', { path });
  }
}
