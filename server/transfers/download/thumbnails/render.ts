// The only code that decodes an uploaded image. It changes none of sharp's global settings, which a host may rely on.
import type Sharp from 'sharp';
import { Refusal } from '../../../../shared/errors.js';
import { canBeResized, MAX_JPEG_PIXELS, pictureFormatOf } from '../../../../shared/pictures.js';
import { messageOf } from '../../../support/system-errors.js';

export const THUMBNAIL_SIZES = {
  /** Fills a tile of the gallery. */
  small: { width: 400, height: 300, fit: 'cover', quality: 70 },
  /** For the viewer. */
  large: { width: 1920, height: 1920, fit: 'inside', quality: 80 },
} as const;

/** The longest side of a resized image. They are few, so that a link cannot be made to render without end. */
export const IMAGE_SIZES = [32, 64, 128, 256, 512, 1024, 2048] as const;

export type ThumbnailSize = keyof typeof THUMBNAIL_SIZES | (typeof IMAGE_SIZES)[number];

/** Gives undefined if the bytes are no picture, or pass a limit. */
export type Render = (image: Buffer, size: ThumbnailSize) => Promise<Buffer | undefined>;

const TIMEOUT_SECONDS = 10;
/** By sharp's names. The rest take up to 16 bytes. */
const SAMPLE_SIZES: Record<string, number> = { uchar: 1, char: 1, ushort: 2, short: 2, uint: 4, int: 4, float: 4 };

function renderWith(sharp: typeof Sharp): Render {
  const render: Render = async (image, size) => {
    // sharp would also parse formats that are no raster pictures, such as SVG.
    if (!pictureFormatOf(image)) return undefined;
    // Like a browser, it shows what there is of a damaged picture.
    const picture = sharp(image, { limitInputPixels: MAX_JPEG_PIXELS, failOn: 'none', autoOrient: true });
    const { width, height, channels, depth } = await picture.metadata();
    const pixelSize = channels * (SAMPLE_SIZES[depth] ?? 16);
    if (!canBeResized({ header: image, size: image.length, width, height, pixelSize })) return undefined;
    const { quality, ...box } =
      typeof size === 'number' ? { ...THUMBNAIL_SIZES.large, width: size, height: size } : THUMBNAIL_SIZES[size];
    return picture
      .timeout({ seconds: TIMEOUT_SECONDS })
      .resize({ ...box, withoutEnlargement: true })
      .webp({ quality, effort: 2 })
      .toBuffer();
  };
  return (image, size) =>
    render(image, size).catch((error: unknown) => {
      if (!messageOf(error).includes('timeout')) return undefined;
      // The machine may be less busy next time.
      throw new Refusal('unavailable', 'Resizing this image took too long.', { retryAfter: 60 });
    });
}

/** Rejects where the optional package sharp is not installed, or has no build for this machine. */
export async function loadRenderer(): Promise<Render> {
  return renderWith((await import('sharp')).default);
}
