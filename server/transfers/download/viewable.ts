import { mediaTypeOf } from '../../limits/sender.js';

/** How the viewer shows a file. HTML counts as text, so it appears as its source. */
export type ViewKind = 'image' | 'svg' | 'video' | 'audio' | 'pdf' | 'text';

const BROWSER_IMAGE = /^image\/(png|p?jpeg|gif|webp|avif|bmp)$/;

const KINDS: [ViewKind, RegExp][] = [
  ['image', BROWSER_IMAGE],
  ['svg', /^image\/svg\+xml$/],
  ['video', /^(video\/(mp4|webm|ogg|quicktime|x-m4v|x-matroska)|application\/mp4)$/],
  ['audio', /^audio\/(x-)?(mpeg|mp4|m4a|aac|wav|wave|ogg|flac|webm)$/],
  ['pdf', /^application\/pdf$/],
  ['text', /^text\/|^application\/(.+\+)?(json|xml|toml|sql|javascript|x-sh|x-tex|x-subrip)$/],
];

/** Text that has no media type of its own, or that of something else. */
const TEXT_NAME = /\.(py|rb|go|rs|tsx?|php|r|cfg|env|diff|patch|bib)$|(^|\/)(readme|licen[cs]e|makefile|dockerfile)$/i;

export function viewKindOf(path: string): ViewKind | undefined {
  const mediaType = mediaTypeOf(path);
  return TEXT_NAME.test(path) ? 'text' : KINDS.find(([, pattern]) => pattern.test(mediaType))?.[0];
}

export function isBrowserImage(mediaType: string): boolean {
  return BROWSER_IMAGE.test(mediaType);
}

/** Whether a browser may open it in a tab or a frame. These hold no script, or run it in the PDF viewer's own sandbox. */
export function mayOpenInline(mediaType: string): boolean {
  return isBrowserImage(mediaType) || mediaType === 'application/pdf';
}
