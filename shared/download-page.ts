// What the server tells the script of a recipient's page.

export interface PageLink {
  /** The address of the download, relative to the page. */
  source: string;
  /** Whether its downloads go through tickets, as with a password or a limit. */
  usesTickets: boolean;
}

export interface DownloadPageData extends PageLink {
  fileCount: number;
  size: number;
}

/** Marks the requests of a page's script, whose refusal must not raise the browser's own login box. */
export const PAGE_HEADER = 'softdrop-page';
