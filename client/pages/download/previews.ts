// Shows one uploaded file. Its bytes only ever become text, pixels or sound: never markup, and never a blob: URL,
// which would have this page's origin.
import { make } from '../common/dom.js';
import { t } from '../common/texts.js';

/** What the server says of a file, in `data-preview`. */
export interface Preview {
  kind: 'image' | 'svg' | 'video' | 'audio' | 'pdf' | 'text';
  name: string;
  size: number;
  /** The address of what to show. For a large image that is a smaller copy. */
  source: string;
  /** The address at which a browser shows the file itself, if it may. */
  original: string | false;
  download: string;
}

const MAX_TEXT = 256 * 1024;
const MAX_SVG = 5 * 1024 * 1024;

async function fetchStart({ source }: Preview, length: number, signal: AbortSignal): Promise<ArrayBuffer> {
  const response = await fetch(source, { headers: { range: `bytes=0-${length - 1}` }, signal });
  if (!response.ok) throw new Error(`The preview was refused with ${response.status}.`);
  return response.arrayBuffer();
}

/** UTF-8, UTF-16 with its mark, or else what Windows programs write in Western countries. */
function decode(buffer: ArrayBuffer, isCut: boolean): string {
  const [first, second] = new Uint8Array(buffer);
  if (first === 0xff && second === 0xfe) return new TextDecoder('utf-16le').decode(buffer);
  if (first === 0xfe && second === 0xff) return new TextDecoder('utf-16be').decode(buffer);
  try {
    // With `stream`, a character that was cut in half at the end is no error.
    return new TextDecoder('utf-8', { fatal: true }).decode(buffer, { stream: isCut });
  } catch {
    return new TextDecoder('windows-1252').decode(buffer);
  }
}

async function textOf(preview: Preview, signal: AbortSignal): Promise<Node> {
  const isCut = preview.size > MAX_TEXT;
  const text = decode(await fetchStart(preview, MAX_TEXT, signal), isCut);
  if (text.includes('\0')) throw new Error('The file is not text.');
  const note = isCut && make('p', { className: 'note small' }, t.say('download.textCut', { size: t.size(MAX_TEXT) }));
  const sheet = { className: 'viewer-text', tabIndex: 0, role: 'region', ariaLabel: preview.name };
  return make('div', sheet, note, make('pre', { dir: 'auto' }, text));
}

async function imageAt(src: string, { name }: Preview): Promise<Node> {
  const image = make('img', { alt: name, draggable: false });
  await new Promise((onload, onerror) => Object.assign(image, { onload, onerror, src }));
  return image;
}

/** An SVG runs no script inside `<img>`, and a data: URL has no origin even when it is opened in a tab. */
async function svgOf(preview: Preview, signal: AbortSignal): Promise<Node> {
  if (preview.size > MAX_SVG) throw new Error('The drawing is too large.');
  const reader = new FileReader();
  reader.readAsDataURL(new Blob([await fetchStart(preview, MAX_SVG, signal)], { type: 'image/svg+xml' }));
  await new Promise((onload, onerror) => Object.assign(reader, { onload, onerror }));
  return imageAt(reader.result as string, preview);
}

function playerOf(tag: 'video' | 'audio', { source, name, download }: Preview, signal: AbortSignal): Node {
  const player = make(tag, { src: source, controls: true, preload: 'metadata', ariaLabel: name });
  player.toggleAttribute('playsinline', true);
  player.addEventListener('error', () => player.replaceWith(noPreview(download)));
  // Taking a player off the page does not stop its loading.
  signal.addEventListener('abort', () => {
    player.removeAttribute('src');
    player.load();
  });
  return player;
}

export function noPreview(download: string): Node {
  const button = make('a', { className: 'button', href: download }, t.say('download.download'));
  return make('div', { className: 'viewer-notice' }, make('p', {}, t.say('download.noPreview')), button);
}

/** Rejects if this browser cannot show the file. */
export async function render(preview: Preview, signal: AbortSignal): Promise<Node> {
  const { kind, name, source, original } = preview;
  switch (kind) {
    case 'image':
      // An image can be past the limits for a smaller copy.
      return imageAt(source, preview).catch(() => imageAt(original || source, preview));
    case 'svg':
      return svgOf(preview, signal);
    case 'text':
      return textOf(preview, signal);
    case 'pdf':
      if (!navigator.pdfViewerEnabled) throw new Error('This browser shows no PDF.');
      return make('iframe', { src: source, title: name });
    default:
      return playerOf(kind, preview, signal);
  }
}
