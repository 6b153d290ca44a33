/** The service refuses a thumbnail while its queue is full. */
const RETRY_MS = 5000;

/** Hides an image that fails, as when a file has an image's name without being one, and tries it once more. */
export function watchThumbnails(): void {
  for (const image of Array.from(document.querySelectorAll<HTMLImageElement>('.thumb img, .sole-media img'))) {
    let hasRetried = false;
    const onError = (): void => {
      image.hidden = true;
      if (hasRetried) return;
      hasRetried = true;
      // A hidden image would never be loaded lazily.
      setTimeout(() => Object.assign(image, { loading: 'eager', src: image.src }), RETRY_MS);
    };
    image.addEventListener('error', onError);
    image.addEventListener('load', () => (image.hidden = false));
    if (image.complete && image.currentSrc && image.naturalWidth === 0) onError();
  }
}
