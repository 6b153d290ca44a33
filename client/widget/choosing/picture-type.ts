// Tells which files are pictures.
import { pictureFormatOf, SIGNATURE_SIZE } from '../../../shared/pictures.js';

const HEIF = /^.{4}ftyp(hei[cxms]|hev[cx]|m[is]f1)/s;

export const startOf = async (file: Blob, size: number): Promise<Uint8Array> =>
  new Uint8Array(await file.slice(0, size).arrayBuffer());

/** The media type of the content, since a name may be wrong. Undefined for a file that is no picture. */
export async function pictureTypeOf(file: Blob): Promise<string | undefined> {
  const start = await startOf(file, SIGNATURE_SIZE);
  const format = pictureFormatOf(start) ?? (HEIF.test(String.fromCharCode(...start)) && 'heif');
  return format ? `image/${format}` : undefined;
}
