// Thumbnails, and what the viewer needs. A limited link has none of these, since each would give away a file.
import { MiB } from '../../../shared/chunks.js';
import { mediaTypeOf } from '../../limits/sender.js';
import type { TreeFile } from '../../transfers/download/folder-tree.js';
import { canHaveThumbnail } from '../../transfers/download/thumbnails/thumbnails.js';
import { mayOpenInline, viewKindOf, type ViewKind } from '../../transfers/download/viewable.js';
import { html, type Html } from '../html.js';
import { icon } from '../icons.js';
import { pageIcon } from './icons.js';
import { downloadAddress, isLimited, linkAddress, type Rendering } from './view.js';

/** Up to this size an image is shown as it is, which keeps screenshots sharp. */
const SMALL_IMAGE = MiB / 2;
/** An image that is larger, and has no smaller copy, is not loaded until it is asked for. */
const MAX_UNASKED_IMAGE = 25 * MiB;

export function hasThumbnail({ hasThumbnails }: Rendering, { path, size }: TreeFile): boolean {
  return hasThumbnails && canHaveThumbnail(mediaTypeOf(path), size);
}

export function kindOf(view: Rendering, file: TreeFile): ViewKind | undefined {
  if (isLimited(view) || file.size === 0) return undefined;
  return hasThumbnail(view, file) ? 'image' : viewKindOf(file.path);
}

function originalOf(view: Rendering, { position }: TreeFile): string {
  return linkAddress(view, { file: position, preview: 'y' });
}

/** A GIF would lose its motion in a copy, and browsers cannot show a TIFF itself. */
function showsCopy(view: Rendering, file: TreeFile): boolean {
  const mediaType = mediaTypeOf(file.path);
  const isWorthCopying = file.size > SMALL_IMAGE && mediaType !== 'image/gif';
  return hasThumbnail(view, file) && (isWorthCopying || !mayOpenInline(mediaType));
}

function sourceOf(view: Rendering, file: TreeFile): string {
  return showsCopy(view, file)
    ? linkAddress(view, { file: file.position, thumbnail: 'large' })
    : originalOf(view, file);
}

/** The icon stays behind the image, and shows if that fails. */
export function thumbnail(view: Rendering, file: TreeFile): Html {
  const source = hasThumbnail(view, file) && linkAddress(view, { file: file.position, thumbnail: 'small' });
  return html`<span class="thumb"
    >${pageIcon(viewKindOf(file.path) ?? 'file')}${source && html`<img src="${source}" alt="" loading="lazy" />`}</span
  >`;
}

/** Wraps a file's name in what opens it: the viewer or, without a script or a preview, the file itself. */
export function opener(view: Rendering, file: TreeFile, name: string, content: Html): Html {
  if (isLimited(view)) return html`<span class="entry">${content}</span>`;
  const [kind, download] = [kindOf(view, file), downloadAddress(view, { file: file.position })];
  if (!kind) return html`<a class="entry" href="${download}">${content}</a>`;
  const original = mayOpenInline(mediaTypeOf(file.path)) && originalOf(view, file);
  const facts = { kind, name, size: file.size, source: sourceOf(view, file), original, download };
  return html`<a class="entry" href="${original || download}" data-preview="${JSON.stringify(facts)}">${content}</a>`;
}

/** The only file of a transfer, where it is an image or can be played. */
export function soleMedia(view: Rendering, file: TreeFile): Html | false {
  const [{ t, transfer }, kind, source] = [view, kindOf(view, file), sourceOf(view, file)];
  const label = t.say('download.previewOf', { name: transfer.label });
  if (kind === 'video') return html`<video src="${source}" aria-label="${label}" preload="metadata" controls></video>`;
  if (kind === 'audio') return html`<audio src="${source}" aria-label="${label}" preload="metadata" controls></audio>`;
  const isShown = kind === 'image' && (showsCopy(view, file) || file.size <= MAX_UNASKED_IMAGE);
  return isShown && opener(view, file, transfer.label, html`<img src="${source}" alt="${label}" />`);
}

/** The frame of the viewer, which its script fills. */
export function viewerDialog({ t }: Rendering): Html {
  return html`<dialog id="viewer" aria-labelledby="viewer-name">
    <div class="viewer-bar">
      <div class="viewer-title" aria-live="polite" aria-atomic="true">
        <h2><bdi id="viewer-name"></bdi></h2>
        <span id="viewer-facts" class="small"></span>
      </div>
      <a id="viewer-download" class="viewer-button" aria-label="${t.say('download.download')}">${icon('download')}</a>
      <button id="viewer-close" class="viewer-button" aria-label="${t.say('download.close')}" autofocus>
        ${pageIcon('close')}
      </button>
    </div>
    <button id="viewer-previous" class="viewer-button" aria-label="${t.say('download.previous')}">
      ${pageIcon('back')}
    </button>
    <div id="viewer-stage"></div>
    <button id="viewer-next" class="viewer-button" aria-label="${t.say('download.next')}">
      ${pageIcon('forward')}
    </button>
  </dialog>`;
}
