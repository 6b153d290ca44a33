// Has pictures edited by the part that loads on demand.
import { MiB } from '../../../shared/chunks.js';
import { loadFailed } from '../../engine/errors.js';
import { fault, type Fault } from '../fault.js';
import type * as Editor from '../pictures/index.js';
import type { Settings } from '../settings.js';
import type { Source } from './choice.js';
import { pictureTypeOf } from './picture-type.js';

/** Removing the position needs the whole picture in memory. */
const MAX_EDITED_SIZE = 256 * MiB;

export const loadEditor = (): Promise<typeof Editor | undefined> =>
  import('../pictures/index.js').catch(() => undefined);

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
