// Loaded when a QR code is asked for.
import { renderSVG } from 'uqr';
import { make } from '../common/dom.js';
import { t } from '../common/texts.js';

/** Black on white in a dark theme too, with the margin of four modules that scanners need. */
export function qrCodeOf(link: string): HTMLImageElement {
  const svg = renderSVG(link, { ecc: 'M', border: 4 });
  return make('img', { src: `data:image/svg+xml,${encodeURIComponent(svg)}`, alt: t.say('home.qrCodeOfLink') });
}
