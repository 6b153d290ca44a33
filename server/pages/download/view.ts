import type { Texts } from '../../../shared/locales/texts.js';
import type { TransferRow } from '../../db/tables.js';
import type { TreeFile } from '../../transfers/download/folder-tree.js';
import type { Listing } from '../../transfers/download/listing.js';
import { LINK_PATHS } from '../../transfers/view.js';
import { html, type Html } from '../html.js';

/** What the recipient's page shows. */
export interface DownloadView {
  transfer: TransferRow;
  listing: Listing;
  /** Of a transfer that has only one, and so needs no list. */
  soleFile: TreeFile | undefined;
  /** Whether the main button gives the files without README.TXT and metadata.xml. */
  simple: boolean;
  hasThumbnails: boolean;
  /** About how large `compress=y` is, where that saves enough to be offered. */
  compressedSize: number | undefined;
  /** This visitor has spent one of a limited link's downloads, and does not have all the files yet. */
  hasBegun: boolean;
}

/** The view while it is rendered. `root` leads to the service's base. */
export interface Rendering extends DownloadView {
  root: string;
  t: Texts;
}

type Place = Pick<Rendering, 'root' | 'transfer'>;

export type Query = Record<string, string | number>;

/** The form that a limited link's buttons submit. */
export const DOWNLOAD_FORM = 'download';

function addressOf({ root, transfer }: Place, kind: string, query: Query): string {
  const search = new URLSearchParams(Object.entries(query).map(([name, value]) => [name, String(value)])).toString();
  return `${root}${kind}/${transfer.token}${search && `?${search}`}`;
}

export function pageAddress(view: Place, query: Query = {}): string {
  return addressOf(view, LINK_PATHS.page, query);
}

export function linkAddress(view: Rendering, query: Query = {}): string {
  return addressOf(view, LINK_PATHS.download, query);
}

/** Behind a password, only `download=y` starts a download. */
export function downloadAddress(view: Rendering, query: Query): string {
  return linkAddress(view, view.transfer.passwordHash === null ? query : { ...query, download: 'y' });
}

export function isLimited({ transfer }: DownloadView): boolean {
  return transfer.maxDownloads !== null;
}

/** A link or, where downloads are limited, a button: crawlers and mail scanners follow links, but post no forms. */
export function downloadControl(view: Rendering, query: Query, className: string, content: Html): Html {
  return isLimited(view)
    ? html`<button class="${className}" form="${DOWNLOAD_FORM}" formaction="${linkAddress(view, query)}">
        ${content}
      </button>`
    : html`<a class="${className}" href="${downloadAddress(view, query)}">${content}</a>`;
}
