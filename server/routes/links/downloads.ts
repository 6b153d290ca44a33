import type { FastifyReply } from 'fastify';
import { Refusal } from '../../../shared/errors.js';
import type { Context } from '../../context.js';
import type { TicketRow } from '../../db/tables.js';
import { beginsDownload } from '../../http/clients.js';
import { onResponseLost } from '../../http/lost-response.js';
import { isCached, rangeOf, sendDownload } from '../../http/send-download.js';
import { rootOf } from '../../http/send-page.js';
import { cacheSecondsOf, linkEnded } from '../../transfers/download/access.js';
import type { Download } from '../../transfers/download/contents.js';
import type { Item } from '../../transfers/download/progress.js';
import type { Choice } from '../../transfers/download/selections.js';
import type { ThumbnailSize } from '../../transfers/download/thumbnails/render.js';
import { isExtraCopy } from '../../transfers/download/tickets.js';
import { isBrowserImage, mayOpenInline } from '../../transfers/download/viewable.js';
import { isUsedUp } from '../../transfers/manage/transfer-removal.js';
import { LINK_PATHS } from '../../transfers/view.js';
import { isPreview, searchFor, thumbnailSizeOf } from './query.js';
import { recipientOf, type Visit } from './visitor.js';

/** The answers that carry a transfer's bytes. The caller has checked the password. */
export class LinkDownloads {
  constructor(private readonly context: Context) {}

  /** For a link that needs no ticket, and for previews. */
  async sendFreely(visit: Visit, choice: Choice): Promise<FastifyReply> {
    const { reply, transfer, query } = visit;
    const download = await this.context.selections.open(transfer, choice);
    if (!isPreview(query) && beginsDownload(reply.request)) {
      // A download that is cut counts too, since its rest is asked for as a range, which does not.
      reply.raw.once('close', () => {
        if (reply.raw.headersSent && reply.statusCode < 300) this.context.downloadCounter.add(transfer);
      });
    }
    return this.send(visit, download, cacheSecondsOf(transfer));
  }

  /** Gets the recipient a ticket, and redirects to it or sends the bytes. A request that gets no bytes spends nothing. */
  async admit(visit: Visit, choice: Choice, how: 'redirect' | 'send'): Promise<FastifyReply> {
    const { reply, transfer } = visit;
    const download = await this.context.selections.open(transfer, choice);
    if (reply.request.method === 'HEAD' || isCached(reply.request, download)) return this.send(visit, download);
    const [start] = rangeOf(reply, download) ?? [0];
    const ticket = await this.context.tickets.admit(transfer, recipientOf(visit), start > 0);
    if (how === 'send') return this.send(visit, this.recorded(visit, ticket, download));
    return reply
      .header('cache-control', 'no-store')
      .redirect(`${rootOf(reply.request)}${LINK_PATHS.ticket}/${ticket.token}${searchFor(choice)}`, 303);
  }

  async sendByTicket(visit: Visit, choice: Choice, ticket: TicketRow): Promise<FastifyReply> {
    const download = await this.context.selections.open(visit.transfer, choice);
    const isOwners = ticket.recipient === null;
    if (isOwners) return this.send(visit, download);
    if (!(await this.sizeToMake(visit, download))) return this.send(visit, this.recorded(visit, ticket, download));
    if (visit.transfer.maxDownloads === null) return this.send(visit, download);
    // A resized copy never completes the download, so the link would go on giving this ticket out, uncounted.
    throw new Refusal('forbidden', 'A link with a download limit gives no resized images. Download the file itself.');
  }

  /** Without sharp, `size` gives the image as it is, so that an application's pictures still show. */
  private async sizeToMake({ query }: Visit, original: Download): Promise<ThumbnailSize | undefined> {
    const size = thumbnailSizeOf(query);
    const canStandIn = typeof size === 'number' && isBrowserImage(original.mediaType);
    return canStandIn && !(await this.context.thumbnails.available()) ? undefined : size;
  }

  private async send(visit: Visit, original: Download, cacheSeconds = 0): Promise<FastifyReply> {
    const { reply, query, reader } = visit;
    const size = await this.sizeToMake(visit, original);
    const download = size ? await this.context.thumbnails.of(original, size, reader.address) : original;
    const inline = isPreview(query) && mayOpenInline(download.mediaType);
    return sendDownload(reply, download, { inline, cacheSeconds });
  }

  /** The same download, which records in the ticket how much of it is sent. */
  private recorded({ reply, transfer }: Visit, ticket: TicketRow, download: Download & Item): Download {
    const { tickets } = this.context;
    // A full disk must not break a download that is paid for.
    const logFailure = (error: unknown): void => {
      if (error instanceof Refusal) throw error;
      reply.log.error({ err: error }, "A download's progress could not be saved");
    };
    async function* read(start: number, end: number): AsyncGenerator<Uint8Array> {
      if (isUsedUp(transfer) && isExtraCopy(ticket, transfer, download, [start, end])) throw linkEnded('used_up');
      let [position, isComplete] = [start, false];
      try {
        for await (const piece of download.read(start, end)) {
          position += piece.length;
          yield piece;
        }
        isComplete = true;
      } finally {
        // `sendDownload` holds the tail back until this is done, so the client's next request meets the record.
        const sent = isComplete ? end : Math.min(position, end - 1);
        await tickets.recordSent(transfer, ticket.token, download, [start, sent]).catch(logFailure);
      }
      onResponseLost(reply, () => {
        tickets.recordLost(transfer, ticket.token, download, [end - 1, end]).catch(logFailure);
      });
    }
    return { ...download, read };
  }
}
