import type { FastifyReply } from 'fastify';
import { headerOf, queryOf } from './request.js';

/** Crawlers, and the programs that fetch a link to show its preview in a chat. */
const PREVIEWER = /bot[/;)-]|bot$|crawler|spider|preview|externalhit|^WhatsApp\//i;

/** Whether this answer begins a download for somebody, rather than continuing one or showing a preview. */
export function isFreshDownload({ request, statusCode, raw }: FastifyReply): boolean {
  const header = (name: string): string => headerOf(request, name) ?? '';
  return (
    request.method !== 'HEAD' &&
    raw.headersSent &&
    statusCode < 300 &&
    /^(bytes=0-)?$/i.test(header('range')) &&
    !queryOf(request).has('preview') &&
    !/^(image|video|audio)$/.test(header('sec-fetch-dest')) &&
    !header('sec-purpose').includes('prefetch') &&
    !PREVIEWER.test(header('user-agent'))
  );
}
