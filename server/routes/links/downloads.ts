import type { FastifyReply } from 'fastify';
import { Refusal } from '../../../shared/errors.js';
import type { Context } from '../../context.js';
import type { TicketRow } from '../../db/tables.js';
import { beginsDownload } from '../../http/clients.js';
import { onResponseLost } from '../../http/lost-response.js';
import { cachedEtagOf, isCached, rangeOf, sendNotModified, sendDownload } from '../../http/send-download.js';
import { rootOf } from '../../http/send-page.js';
import { cacheSecondsOf } from '../../transfers/download/access.js';
import type { Download } from '../../transfers/download/contents.js';
import { Meter } from '../../transfers/download/meter.js';
import type { Item } from '../../transfers/download/progress.js';
import type { Choice } from '../../transfers/download/selections.js';
import type { ThumbnailSize } from '../../transfers/download/thumbnails/render.js';
import { etagPrefixOf, isPicture } from '../../transfers/download/thumbnails/thumbnails.js';
import { untilDeleted } from '../../transfers/download/until-deleted.js';
import { isBrowserImage, mayOpenInline, viewKindOf } from '../../transfers/download/viewable.js';
import { LINK_PATHS } from '../../transfers/view.js';
import { markWhenSaved } from './owner-downloads.js';
import { isPreview, isResized, searchFor, thumbnailSizeOf } from './query.js';
import { recipientOf, type Visit } from './visitor.js';

/** Whether the request fills a page. A zip, or a file that no viewer shows, is a download whatever the query says. */
function isViewing({ query, transfer }: Visit, { path }: Download): boolean {
  if (isResized(query)) return true;
  // The server cannot tell which encrypted files are pictures.
  return isPreview(query) && path !== undefined && (transfer.encrypted === 1 || viewKindOf(path) !== undefined);
}

/** The answers that carry a transfer's bytes. The caller has checked the password. */
export class LinkDownloads {
  constructor(private readonly context: Context) {}

  /** For a link that needs no ticket. `expiresAt` is that of the URL, where it ends before the link does. */
  async sendFreely(visit: Visit, choice: Choice, expiresAt = visit.transfer.expiresAt): Promise<FastifyReply> {
    const { reply, transfer } = visit;
    const download = await this.open(visit, choice);
    if (!isViewing(visit, download) && beginsDownload(reply.request)) {
      // A download that is cut counts too, since its rest is asked for as a range, which does not.
      reply.raw.once('close', () => {
        if (reply.raw.headersSent && reply.statusCode < 300) this.context.downloadCounter.add(transfer);
      });
    }
    return this.send(visit, download, cacheSecondsOf({ ...transfer, expiresAt }));
  }

  /** For a link with a password and no limit. */
  async preview(visit: Visit, choice: Choice): Promise<FastifyReply> {
    const download = await this.open(visit, choice);
    return isViewing(visit, download) ? this.send(visit, download) : this.admit(visit, choice, 'send');
  }

  /** Gets the recipient a ticket, and redirects to it or sends the bytes. A request that gets no bytes spends nothing. */
  async admit(visit: Visit, choice: Choice, how: 'redirect' | 'send'): Promise<FastifyReply> {
    const { reply, transfer } = visit;
    const download = await this.open(visit, choice);
    if (reply.request.method === 'HEAD' || isCached(reply.request, download)) return this.send(visit, download);
    const [start] = rangeOf(reply, download) ?? [0];
    const ticket = await this.context.tickets.admit(transfer, recipientOf(visit), start > 0);
    if (how === 'send') return this.send(visit, this.metered(visit, ticket, download));
    return reply
      .header('cache-control', 'no-store')
      .redirect(`${rootOf(reply.request)}${LINK_PATHS.ticket}/${ticket.token}${searchFor(choice)}`, 303);
  }

  async sendByTicket(visit: Visit, choice: Choice, ticket: TicketRow): Promise<FastifyReply> {
    const download = await this.open(visit, choice);
    const isOwners = ticket.recipient === null;
    if (isOwners && visit.transfer.requestId !== null) markWhenSaved(this.context.db, visit, choice, download);
    if (isOwners) return this.send(visit, download);
    if (!(await this.sizeToMake(visit, download))) return this.send(visit, this.metered(visit, ticket, download));
    if (visit.transfer.maxDownloads === null) return this.send(visit, download);
    // A resized copy never completes the download, so the link would go on giving this ticket out, uncounted.
    throw new Refusal('forbidden', 'A link with a download limit gives no resized images. Download the file itself.');
  }

  private open({ transfer, reader }: Visit, choice: Choice): Promise<Download & Item> {
    const { selections, compressedDownloads } = this.context;
    return choice.compress
      ? compressedDownloads.open(transfer, choice, reader.address)
      : selections.open(transfer, choice);
  }

  /** Without sharp, `size` gives the image as it is, so that an application's pictures still show. */
  private async sizeToMake({ query }: Visit, original: Download): Promise<ThumbnailSize | undefined> {
    const size = thumbnailSizeOf(query);
    if (typeof size !== 'number' || (await this.context.thumbnails.available())) return size;
    return isBrowserImage(original.mediaType) || (await isPicture(original)) ? undefined : size;
  }

  private async send(visit: Visit, original: Download, cacheSeconds = 0): Promise<FastifyReply> {
    const { reply, transfer, query, reader } = visit;
    const size = await this.sizeToMake(visit, original);
    const cachedEtag = size && cachedEtagOf(reply.request, etagPrefixOf(original, size));
    if (cachedEtag) return sendNotModified(reply, cachedEtag, cacheSeconds);
    const viewer = { address: reader.address, hasLeft: () => reply.request.raw.socket.destroyed };
    const download = size ? await this.context.thumbnails.of(original, size, viewer) : original;
    const inline = isPreview(query) && mayOpenInline(download.mediaType);
    return sendDownload(reply, untilDeleted(this.context.db.read, transfer, download), { inline, cacheSeconds });
  }

  /** The same download, which counts its bytes in the ticket. */
  private metered({ reply, transfer }: Visit, { token }: TicketRow, item: Download & Item): Download {
    const { tickets } = this.context;
    async function* read(start: number, end: number): AsyncGenerator<Uint8Array> {
      const meter = new Meter(tickets, { transfer, token, item, range: [start, end] }, reply.log);
      yield* meter.pass(item.read(start, end));
      onResponseLost(reply, () => void meter.cut());
    }
    return { ...item, read };
  }
}
