// Shrinks images for the `downscale` attribute.
import { encode, isWritable, UnreliableCanvas, wholeOf, type Format } from './canvas.js';

const DEFAULT_QUALITY = 0.9;

/** A canvas would keep only the first frame. PNG and WebP both declare an animation before their image data. */
async function isAnimated(file: File, type: Format): Promise<boolean> {
  if (type === 'image/jpeg') return false;
  const start = new TextDecoder('latin1').decode(await file.slice(0, 65_536).arrayBuffer());
  return type === 'image/png' ? /\0\0\0.acTL/s.test(start) : /^RIFF.{4}WEBPVP8X.*?ANIM/s.test(start);
}

/** `type` is that of the content. Gives undefined when the file is small enough, is no still image, or would not get smaller. */
export async function downscale(file: File, type: string, setting: string): Promise<Blob | undefined> {
  const [, maxWidth, maxHeight = maxWidth, quality = DEFAULT_QUALITY] =
    /^\s*(\d+)(?:px)?(?:\s*[x×]\s*(\d+)(?:px)?)?(?:[\s,]+(0?\.\d+|1))?\s*$/i.exec(setting) ?? [];
  if (!maxWidth) reportError(new TypeError(`<soft-drop>: downscale="${setting}" is not like 1600 or 1600x1200.`));
  if (!maxWidth || !isWritable(type)) return undefined;
  let image: ImageBitmap | undefined;
  try {
    if (await isAnimated(file, type)) return undefined;
    image = await createImageBitmap(file);
    const scale = Math.min(Number(maxWidth) / image.width, Number(maxHeight) / image.height);
    if (scale >= 1) return undefined;
    const smaller = await encode(image, wholeOf(image), { type, quality: Number(quality), scale });
    return smaller && smaller.size < file.size ? smaller : undefined;
  } catch (error) {
    if (error instanceof UnreliableCanvas) {
      console.warn(`<soft-drop>: ${file.name} is sent at its full size, because this browser falsifies its canvas.`);
    }
    return undefined;
  } finally {
    image?.close();
  }
}
