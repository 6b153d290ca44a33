// Everything that changes a picture. It loads on demand, as one piece: see `choosing/pictures.ts`.
export { convert, crop } from './convert.js';
export { downscale } from './downscale.js';
export { withoutLocation } from './location.js';
