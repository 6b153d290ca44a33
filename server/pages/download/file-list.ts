// Browsing a transfer: folders, search, pages and a selection. All of it works without a script.
import { MAX_SEARCH_LENGTH } from '../../../shared/labels.js';
import { baseName } from '../../files/paths.js';
import { prefixOf, trailOf, type Folder, type TreeFile } from '../../transfers/download/folder-tree.js';
import { folderIdOf } from '../../transfers/download/selections.js';
import { html, type Html } from '../html.js';
import { icon } from '../icons.js';
import { pageIcon } from './icons.js';
import { hasThumbnail, kindOf, opener, thumbnail } from './previews.js';
import { downloadControl, isLimited, linkAddress, pageAddress, type Query, type Rendering } from './view.js';

const SEARCH_FROM_FILES = 20;

/** The fragment keeps the list in view, which on a phone lies below the sender's message. */
function listAddress(view: Rendering, query: Query = {}): string {
  return `${pageAddress(view, query)}#files`;
}

function pathOf(folder: Folder): string {
  return prefixOf(folder).slice(0, -1);
}

function folderQuery({ listing }: Rendering, folder: Folder): Query {
  return folder === listing.top ? {} : { folder: pathOf(folder) };
}

function checkbox({ t, transfer }: Rendering, id: string | number, name: string, size: number): Html | false {
  return (
    transfer.fileCount > 1 &&
    html`<label class="pick"
      ><input
        type="checkbox"
        name="select"
        value="${id}"
        data-size="${size}"
        aria-label="${t.say('download.select', { name })}"
    /></label>`
  );
}

function rowButton(view: Rendering, query: Query, name: string): Html {
  const label = html`<span class="unseen">${view.t.say('download.downloadNamed', { name })}</span>`;
  return downloadControl(view, query, 'row-button', html`${icon('download')}${label}`);
}

function folderRow(view: Rendering, folder: Folder): Html {
  const { t } = view;
  const { name, fileCount, size } = folder;
  const facts =
    fileCount === 0
      ? t.say('download.empty')
      : html`${t.say('site.files', { count: fileCount })} · <bdi>${t.size(size)}</bdi>`;
  return html`<li>
    ${fileCount > 0 ? checkbox(view, folderIdOf(folder), name, size) : html`<span class="pick"></span>`}
    <a class="entry" href="${listAddress(view, folderQuery(view, folder))}">
      <span class="thumb">${pageIcon('folder')}</span>
      <span class="caption"><bdi>${name}</bdi> <span class="quiet small">${facts}</span></span>
    </a>
    ${fileCount > 0 && rowButton(view, { folder: pathOf(folder) }, name)}
  </li>`;
}

export function fileRow(view: Rendering, file: TreeFile): Html {
  const { t, listing, transfer } = view;
  const name = transfer.fileCount === 1 ? transfer.label : baseName(file.path);
  const place = listing.search && file.path.slice(prefixOf(listing.top).length, -name.length - 1);
  const caption = html`<span class="caption">
    <bdi>${name}</bdi>
    <span class="quiet small">${place && html`<bdi>${place}</bdi> · `}<bdi>${t.size(file.size)}</bdi></span>
  </span>`;
  const hint =
    view.soleFile && kindOf(view, file) && html`<span class="button plain">${t.say('download.preview')}</span>`;
  return html`<li>
    ${checkbox(view, file.position, name, file.size)}
    ${opener(view, file, name, html`${thumbnail(view, file)}${caption}${hint}`)}
    ${transfer.fileCount > 1 && rowButton(view, { file: file.position }, name)}
  </li>`;
}

function breadcrumbs(view: Rendering): Html {
  const { t, listing } = view;
  const { top, folder, search } = listing;
  const nameOf = (step: Folder): Html => html`<bdi>${step.name || t.say('download.allFiles')}</bdi>`;
  const trail = [top, ...trailOf(folder).slice(top.depth)];
  // A link for each of thousands of levels would make the page grow with the square of the depth.
  const above = search ? trail : trail.slice(0, -1);
  const shown = above.length > 5 ? [top, undefined, ...above.slice(-3)] : above;
  const steps = shown.map(
    (step) =>
      html`<li>${step ? html`<a href="${listAddress(view, folderQuery(view, step))}">${nameOf(step)}</a>` : '…'}</li>`,
  );
  const here = search ? t.say('download.matches', { count: listing.total }) : nameOf(folder);
  return html`<nav class="breadcrumbs" aria-label="${t.say('download.folders')}">
    <ol>
      ${steps}
      <li aria-current="page"><h2>${here}</h2></li>
    </ol>
  </nav>`;
}

function searchForm(view: Rendering): Html {
  const label = view.t.say('download.find');
  return html`<form class="search" role="search" action="${listAddress(view)}">
    <input
      type="search"
      name="q"
      value="${view.listing.search}"
      maxlength="${MAX_SEARCH_LENGTH}"
      aria-label="${label}"
      placeholder="${label}"
    />
    <button class="row-button" aria-label="${view.t.say('download.search')}">${pageIcon('search')}</button>
  </form>`;
}

function pager(view: Rendering): Html {
  const { t, listing } = view;
  const { page, pageCount, search, folder } = listing;
  const to = (number: number): string =>
    listAddress(view, { ...(search ? { q: search } : folderQuery(view, folder)), page: number });
  const shown = [...new Set([1, page - 1, page, page + 1, pageCount])].filter((it) => it >= 1 && it <= pageCount);
  const links = shown.map(
    (number, index) =>
      html`${number > (shown[index - 1] ?? 0) + 1 && html`<span class="quiet">…</span>`}
        <a
          href="${to(number)}"
          aria-label="${t.say('download.page', { number })}"
          aria-current="${number === page ? 'page' : 'false'}"
          >${t.number(number)}</a
        >`,
  );
  return html`<nav class="pager" aria-label="${t.say('download.pages')}">
    ${page > 1 && html`<a href="${to(page - 1)}" rel="prev">${t.say('download.previous')}</a>`} ${links}
    ${page < pageCount && html`<a href="${to(page + 1)}" rel="next">${t.say('download.next')}</a>`}
  </nav>`;
}

function selectionForm(view: Rendering): Html {
  const { t, listing, transfer } = view;
  const { folders, files, folder, top, search } = listing;
  const isGallery = files.filter((file) => hasThumbnail(view, file)).length > files.length / 2;
  const wholeFolder = html`${icon('download')}${t.say('download.downloadFolder')}`;
  return html`<form id="selection" method="${isLimited(view) ? 'post' : 'get'}" action="${linkAddress(view)}">
    ${transfer.passwordHash !== null && html`<input type="hidden" name="download" value="y" />`}
    <div class="list-bar">
      <label class="check needs-script"
        ><input
          type="checkbox"
          id="select-all"
        />${t.say(listing.pageCount > 1 ? 'download.selectPage' : 'download.selectAll')}</label
      >
      ${!search && folder !== top && folder.fileCount > 0 && downloadControl(view, { folder: pathOf(folder) }, 'button plain', wholeFolder)}
    </div>
    ${
      folders.length > 0 &&
      html`<ul class="entries">
        ${folders.map((child) => folderRow(view, child))}
      </ul>`
    }
    ${
      files.length > 0 &&
      html`<ul class="${isGallery ? 'tiles' : 'entries'}">
        ${files.map((file) => fileRow(view, file))}
      </ul>`
    }
    <div class="selection-bar">
      <span id="selected" role="status"></span>
      <button class="button">${icon('download')}${t.say('download.downloadSelected')}</button>
    </div>
  </form>`;
}

export function fileList(view: Rendering): Html {
  const { t, transfer, listing } = view;
  const nothing = html`<p class="quiet nothing">${t.say(listing.search ? 'download.noMatch' : 'download.empty')}</p>`;
  return html`<section id="files" class="card">
    <div class="browser-head">${breadcrumbs(view)} ${transfer.fileCount >= SEARCH_FROM_FILES && searchForm(view)}</div>
    ${listing.total > 0 ? selectionForm(view) : nothing} ${listing.pageCount > 1 && pager(view)}
  </section>`;
}
