import { MiB } from '../../shared/chunks.js';
import { count } from '../../shared/count.js';
import { formatSize } from '../../shared/sizes.js';
import type { TransferRow } from '../db/tables.js';
import { baseName } from '../files/paths.js';
import { mediaTypeOf } from '../limits/sender.js';
import type { ListedFile, Listing } from '../transfers/download/listing.js';
import { MAX_SEARCH_LENGTH } from '../transfers/labels.js';
import { LINK_PATHS } from '../transfers/view.js';
import { html, type Html } from './html.js';
import { icon } from './icons.js';
import { timeTag, type Page } from './layout.js';

/** A preview is the file itself, so a larger one would cost a visitor more than it is worth. */
const MAX_PREVIEW_SIZE = { alone: 25 * MiB, inList: 10 * MiB };
const SEARCH_FROM_FILES = 20;

/** Images that cannot hold a script, which rules out SVG. */
export function isPreviewable(mediaType: string): boolean {
  return /^image\/(png|jpeg|gif|webp|avif|bmp)$/.test(mediaType);
}

export function linkOf({ token }: TransferRow, root: string): string {
  return `${root}${LINK_PATHS.download}/${token}`;
}

export function lifeOf({ expiresAt, maxDownloads, downloads }: TransferRow): Html {
  return html`Available until
  ${timeTag(expiresAt)}${maxDownloads !== null && `, for ${count(maxDownloads - downloads, 'more download')}`}.`;
}

function hasPreview({ path, size }: ListedFile, maxSize: number): boolean {
  return size > 0 && size <= maxSize && isPreviewable(mediaTypeOf(path));
}

/** Without a link, as when downloads are limited, the file is only named. */
function row(file: ListedFile, label: string, link: string | undefined): Html {
  const name = baseName(file.path);
  // The heading names the folder that holds everything.
  const folder = file.path.slice(file.path.startsWith(`${label}/`) ? label.length + 1 : 0, -name.length);
  const own = `${link}?file=${file.position}`;
  const image = link && hasPreview(file, MAX_PREVIEW_SIZE.inList);
  return html`<li>
    <span class="thumb"
      >${icon('file')}${image && html`<img src="${own}&amp;preview=y" alt="" loading="lazy" decoding="async" />`}</span
    >
    <span class="name">
      <bdi>${folder && html`<span class="quiet">${folder}</span><wbr />`}${name}</bdi>
      <span class="quiet small size">${formatSize(file.size)}</span>
    </span>
    ${link && html`<a class="button plain" href="${own}" aria-label="Download ${file.path}">${icon('download')}</a>`}
  </li>`;
}

function pager({ number, pageCount, search }: Listing): Html {
  const to = (page: number): string =>
    `?${new URLSearchParams({ ...(search && { q: search }), page: String(page) }).toString()}`;
  const shown = [...new Set([1, number - 1, number, number + 1, pageCount])].filter(
    (page) => page >= 1 && page <= pageCount,
  );
  const links = shown.map(
    (page, index) =>
      html`${page > (shown[index - 1] ?? 0) + 1 && html`<span class="quiet">…</span>`}
        <a href="${to(page)}" aria-label="Page ${page}" aria-current="${page === number ? 'page' : 'false'}"
          >${page}</a
        >`,
  );
  return html`<nav class="pager" aria-label="Pages of files">
    ${number > 1 && html`<a href="${to(number - 1)}" rel="prev">Previous</a>`} ${links}
    ${number < pageCount && html`<a href="${to(number + 1)}" rel="next">Next</a>`}
  </nav>`;
}

function searchBar({ search, first, files, matches }: Listing): Html {
  const [from, to, all] = [first + 1, first + files.length, matches].map((number) => number.toLocaleString('en'));
  return html`<form class="toolbar" role="search">
    <input
      type="search"
      name="q"
      value="${search}"
      maxlength="${MAX_SEARCH_LENGTH}"
      aria-label="Find a file"
      placeholder="Find a file"
    />
    <button class="button plain">Find</button>
    <span class="quiet small">${matches === 0 ? 'No file has that in its name.' : `${from}–${to} of ${all}`}</span>
  </form>`;
}

function contents({ fileCount, label }: TransferRow, listing: Listing, link: string | undefined): Html | false {
  const { files, pageCount } = listing;
  if (fileCount === 1) {
    const image = link && files.some((file) => hasPreview(file, MAX_PREVIEW_SIZE.alone));
    return !!image && html`<img class="preview" src="${link}?file=0&amp;preview=y" alt="Preview of ${label}" />`;
  }
  const isGallery = link && files.filter((file) => hasPreview(file, MAX_PREVIEW_SIZE.inList)).length > files.length / 2;
  return html`${fileCount >= SEARCH_FROM_FILES && searchBar(listing)}
    <ul class="files ${isGallery && 'gallery'}">
      ${files.map((file) => row(file, label, link))}
    </ul>
    ${pageCount > 1 && pager(listing)}`;
}

/** `plain` makes the main button give the files without README.TXT and metadata.xml. */
export function downloadPage(transfer: TransferRow, plain: boolean, listing: Listing): Page {
  const { label, fileCount, size, maxDownloads } = transfer;
  const limited = maxDownloads !== null;
  const action = html`${icon('download')}${fileCount === 1 ? 'Download' : 'Download all'}`;
  return {
    title: label,
    body(root) {
      const link = linkOf(transfer, root);
      const main = plain ? `${link}?simple=y` : link;
      // Crawlers and chat previews follow links but post no forms.
      const button = limited
        ? html`<form method="post" action="${main}" data-download><button class="button">${action}</button></form>`
        : html`<a class="button" href="${main}">${action}</a>`;
      return html`
        <section class="card">
          <div class="heading">
            <div>
              <h1><bdi>${label}</bdi></h1>
              <p class="quiet">
                ${fileCount > 1 && `${count(fileCount, 'file')}, `}${formatSize(size)}. ${lifeOf(transfer)}
              </p>
            </div>
            ${button}
          </div>
          ${contents(transfer, listing, limited ? undefined : link)}
          ${plain && !limited && html`<p class="small aside"><a href="${link}">Download as a zip, with the sender's details</a></p>`}
        </section>
      `;
    },
  };
}
