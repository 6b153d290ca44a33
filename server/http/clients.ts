// What a request's headers say about the program that follows a link. None of it is proof, so none of it grants access.
import type { FastifyRequest } from 'fastify';
import { PAGE_HEADER } from '../../shared/download-page.js';
import { headerOf } from './request.js';
import { wantsPage } from './send-page.js';

/** Programs that are known to fetch a link only to show or index it. */
const KNOWN_PREVIEWER =
  /(Slack|Discord|Telegram|Twitter|LinkedIn|Google|bing|Apple|Mattermost-)bot|externalhit|UriPreview|^WhatsApp\//i;
/** This also matches somebody's script that calls itself a bot, so it decides about counting, never about serving. */
const LIKELY_PREVIEWER = /bot[/;)-]|bot$|crawler|spider|preview/i;
const DOWNLOAD_TOOL = /^(curl|Wget2?|aria2|rclone|Axel|HTTPie)[/ ]|PowerShell\//i;

export function userAgentOf(request: FastifyRequest): string {
  return headerOf(request, 'user-agent') ?? '';
}

/** Java asks for HTML too, whatever it fetches. */
export function isBrowserPageLoad(request: FastifyRequest): boolean {
  return wantsPage(request) && userAgentOf(request).startsWith('Mozilla/');
}

export function isDownloadTool(request: FastifyRequest): boolean {
  return !wantsPage(request) && DOWNLOAD_TOOL.test(userAgentOf(request));
}

/** A chat's preview, a search engine, or a browser that loads ahead of a click. */
export function isUnattended(request: FastifyRequest): boolean {
  return KNOWN_PREVIEWER.test(userAgentOf(request)) || /prefetch/.test(headerOf(request, 'sec-purpose') ?? '');
}

function isForMediaElement(request: FastifyRequest): boolean {
  return /^(image|video|audio)$/.test(headerOf(request, 'sec-fetch-dest') ?? '');
}

/** Whether one of the service's own pages is asking, for its script or for a preview. */
export function isForOwnPage(request: FastifyRequest): boolean {
  const isOwnMedia = isForMediaElement(request) && headerOf(request, 'sec-fetch-site') === 'same-origin';
  return isOwnMedia || headerOf(request, PAGE_HEADER) !== undefined;
}

/** Whether the request begins a download for somebody, rather than continuing one or filling a page or a preview. */
export function beginsDownload(request: FastifyRequest): boolean {
  return (
    request.method !== 'HEAD' &&
    /^(bytes=0-)?$/i.test(headerOf(request, 'range') ?? '') &&
    !isForMediaElement(request) &&
    !isUnattended(request) &&
    !LIKELY_PREVIEWER.test(userAgentOf(request))
  );
}
