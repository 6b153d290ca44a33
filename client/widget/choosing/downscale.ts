// Shrinks images for the `downscale` attribute.

const TYPES = ['image/jpeg', 'image/png', 'image/webp'];
const DEFAULT_QUALITY = 0.9;

/** A canvas would keep only the first frame. PNG and WebP both declare an animation before their image data. */
async function isAnimated(file: File): Promise<boolean> {
  if (file.type === 'image/jpeg') return false;
  const start = new TextDecoder('latin1').decode(await file.slice(0, 65_536).arrayBuffer());
  return file.type === 'image/png' ? /\0\0\0.acTL/s.test(start) : /^RIFF.{4}WEBPVP8X.*?ANIM/s.test(start);
}

/** Gives the file itself when it is small enough, is no still image, or would not get smaller. */
export async function downscale(file: File, setting: string): Promise<File> {
  const [, maxWidth, maxHeight = maxWidth, quality = DEFAULT_QUALITY] =
    /^\s*(\d+)(?:px)?(?:\s*[x×]\s*(\d+)(?:px)?)?(?:[\s,]+(0?\.\d+|1))?\s*$/i.exec(setting) ?? [];
  if (!maxWidth) reportError(new TypeError(`<soft-drop>: downscale="${setting}" is not like 1600 or 1600x1200.`));
  if (!maxWidth || !TYPES.includes(file.type)) return file;
  let image: ImageBitmap | undefined;
  try {
    if (await isAnimated(file)) return file;
    // The bitmap is upright, so the copy needs no EXIF orientation.
    image = await createImageBitmap(file);
    const scale = Math.min(Number(maxWidth) / image.width, Number(maxHeight) / image.height);
    if (scale >= 1) return file;
    const side = (pixels: number): number => Math.max(1, Math.round(pixels * scale));
    const canvas = new OffscreenCanvas(side(image.width), side(image.height));
    const context = canvas.getContext('2d');
    if (!context) return file;
    context.imageSmoothingQuality = 'high';
    context.drawImage(image, 0, 0, canvas.width, canvas.height);
    const { type, name, lastModified } = file;
    const smaller = await canvas.convertToBlob({ type, quality: Number(quality) });
    // A browser that cannot write the type falls back to PNG, which would not match the file's name.
    return smaller.type === type && smaller.size < file.size ? new File([smaller], name, { type, lastModified }) : file;
  } catch {
    return file;
  } finally {
    image?.close();
  }
}
