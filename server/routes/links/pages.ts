import type { FastifyReply } from 'fastify';
import type { Context } from '../../context.js';
import { rootOf, sendPage } from '../../http/send-page.js';
import { mediaTypeOf } from '../../limits/sender.js';
import { encryptedPage } from '../../pages/download/encrypted.js';
import { downloadPage } from '../../pages/download/page.js';
import { passwordPage } from '../../pages/download/password.js';
import { newToken } from '../../support/ids.js';
import { listFiles } from '../../transfers/download/listing.js';
import type { Choice } from '../../transfers/download/selections.js';
import { canHaveThumbnail } from '../../transfers/download/thumbnails/thumbnails.js';
import { LINK_PATHS } from '../../transfers/view.js';
import { isSimple, isSimpleOnPage, lastOf, searchFor } from './query.js';
import { cookieOf, recipientOf, setCookie, type Visit } from './visitor.js';

/** The parameters that say what the page shows. They outlast the password form. */
const PAGE_PARAMETERS = ['folder', 'q', 'page', 'simple', 'full'];

function pagePathOf({ transfer, query }: Visit): string {
  const kept = new URLSearchParams([...query].filter(([name]) => PAGE_PARAMETERS.includes(name))).toString();
  return `${LINK_PATHS.page}/${transfer.token}${kept && `?${kept}`}`;
}

/** The recipient's page, and the password form that stands before it. */
export class LinkPages {
  constructor(private readonly context: Context) {}

  /** Whether the link has no password, or this browser has given it. */
  async isOpenTo(visit: Visit): Promise<boolean> {
    if (visit.transfer.passwordHash === null) return true;
    const cookie = cookieOf(visit);
    return cookie !== undefined && this.context.tickets.isUnlocked(visit.transfer, cookie);
  }

  async show(visit: Visit): Promise<FastifyReply> {
    if (!(await this.isOpenTo(visit))) return this.askPassword(visit);
    if (visit.transfer.maxDownloads !== null) this.remember(visit, cookieOf(visit) ?? newToken());
    return this.showFiles(visit);
  }

  /** With a `choice`, the right password starts that download. Otherwise it leads to the page. */
  async askPassword(visit: Visit, wasWrong = false, choice?: Choice): Promise<FastifyReply> {
    const { reply, transfer } = visit;
    this.remember(visit, cookieOf(visit) ?? newToken());
    const action = choice ? `${LINK_PATHS.download}/${transfer.token}${searchFor(choice)}` : pagePathOf(visit);
    return sendPage(reply, passwordPage(transfer, { action, wasWrong, startsDownload: choice !== undefined }));
  }

  /** The caller has checked the password. */
  async unlock(visit: Visit): Promise<FastifyReply> {
    const { reply, transfer } = visit;
    // A new secret, since another site on this domain could have planted the one that the browser has.
    if (!(await this.isOpenTo(visit))) this.remember(visit, await this.context.tickets.unlock(transfer));
    // A browser that keeps no cookies would be redirected to the password form again.
    if (cookieOf(visit) === undefined) return this.showFiles(visit);
    return reply.header('cache-control', 'no-store').redirect(rootOf(reply.request) + pagePathOf(visit), 303);
  }

  /** An encrypted transfer is of no use as a plain download, so its owner's ticket leads to a page too. */
  showByTicket({ reply, transfer }: Pick<Visit, 'reply' | 'transfer'>, ticket: string): FastifyReply {
    return sendPage(reply, encryptedPage({ transfer, ticket, hasBegun: false }));
  }

  private remember(visit: Visit, secret: string): void {
    setCookie(visit, secret, this.context.proxies.baseUrlOf(visit.reply.request).startsWith('https:'));
  }

  private async showFiles(visit: Visit): Promise<FastifyReply> {
    const { reply, transfer, query } = visit;
    const { db, selections, compressedDownloads, thumbnails, tickets } = this.context;
    const isLimited = transfer.maxDownloads !== null;
    const hasBegun = isLimited && (await tickets.findBegun(transfer, recipientOf(visit), false)) !== undefined;
    if (transfer.encrypted) return sendPage(reply, encryptedPage({ transfer, hasBegun }));
    const tree = await selections.treeOf(transfer);
    const listing = await listFiles(db.read, transfer, tree, {
      folder: lastOf(query, 'folder') ?? '',
      search: lastOf(query, 'q') ?? '',
      page: Number(lastOf(query, 'page')),
    });
    const soleFile = transfer.fileCount === 1 ? tree.files[0] : undefined;
    const hasImages = (soleFile ? [soleFile] : listing.files).some(({ path, size }) =>
      canHaveThumbnail(mediaTypeOf(path), size),
    );
    const simple = isSimple(query, isSimpleOnPage(transfer));
    const givesCompressed = !simple && (transfer.zipFileId !== null || transfer.zipPending === 1);
    const view = {
      transfer,
      listing,
      soleFile,
      simple,
      compressedSize: givesCompressed ? undefined : await compressedDownloads.offerFor(transfer, tree.files),
      hasThumbnails: !isLimited && hasImages && (await thumbnails.available()),
      hasBegun,
    };
    return sendPage(reply, downloadPage(view));
  }
}
