// The only code that decodes an uploaded image. It changes none of sharp's global settings, which a host may rely on.
import type Sharp from 'sharp';

export const THUMBNAIL_SIZES = {
  /** Fills a tile of the gallery. */
  small: { width: 400, height: 300, fit: 'cover', quality: 70 },
  /** For the viewer. */
  large: { width: 1920, height: 1920, fit: 'inside', quality: 80 },
} as const;

/** The longest side of a resized image. They are few, so that a link cannot be made to render without end. */
export const IMAGE_SIZES = [32, 64, 128, 256, 512, 1024, 2048] as const;

export type ThumbnailSize = keyof typeof THUMBNAIL_SIZES | (typeof IMAGE_SIZES)[number];

/** Rejects if the bytes are no image, or pass a limit. */
export type Render = (image: Buffer, size: ThumbnailSize) => Promise<Buffer>;

/** Takes the 50 and 64 megapixels of phones and cameras. */
const MAX_PIXELS = 70_000_000;
const TIMEOUT_SECONDS = 10;

/** JPEG, PNG, GIF, WebP, TIFF and AVIF. sharp goes by content, and would otherwise parse an SVG that is named .png. */
const RASTER_SIGNATURE = /^(\xff\xd8\xff|\x89PNG|GIF8|RIFF.{4}WEBP|II\*\0|MM\0\*|\0.{3}ftypavi[fs])/s;

function renderWith(sharp: typeof Sharp): Render {
  return async (image, size) => {
    if (!RASTER_SIGNATURE.test(image.toString('latin1', 0, 12))) throw new Error('The file is no raster image.');
    const { quality, ...box } =
      typeof size === 'number' ? { ...THUMBNAIL_SIZES.large, width: size, height: size } : THUMBNAIL_SIZES[size];
    return sharp(image, { limitInputPixels: MAX_PIXELS, failOn: 'error', autoOrient: true })
      .timeout({ seconds: TIMEOUT_SECONDS })
      .resize({ ...box, withoutEnlargement: true })
      .webp({ quality, effort: 2 })
      .toBuffer();
  };
}

/** Rejects where the optional package sharp is not installed, or has no build for this machine. */
export async function loadRenderer(): Promise<Render> {
  return renderWith((await import('sharp')).default);
}
