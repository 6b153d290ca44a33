// `?list=y`: a transfer's files as JSON, for scripts.
import type { FastifyReply } from 'fastify';
import { Refusal } from '../../../shared/errors.js';
import type { FileList } from '../../../shared/wire-links.js';
import type { Context } from '../../context.js';
import { mediaTypeOf } from '../../limits/sender.js';
import { savedNameOf } from '../../transfers/download/contents.js';
import { expiryOf } from '../../transfers/view.js';
import { choiceOf, lastOf } from './query.js';
import type { Visit } from './visitor.js';

const FILES_PER_LIST = 1000;

function pageOf(query: URLSearchParams): number {
  const page = lastOf(query, 'page') ?? '1';
  if (/^[1-9]\d{0,5}$/.test(page)) return Number(page);
  throw new Refusal('invalid_request', '"page" must be a number, counted from 1.');
}

/** `urlWith` gives the URL that was asked, with another query. */
export async function fileListOf(
  { contents }: Context,
  { transfer, query }: Visit,
  urlWith: (query: string) => string,
): Promise<FileList> {
  const [choice, page] = [choiceOf(query), pageOf(query)];
  if (!('form' in choice)) throw new Refusal('invalid_request', '"list" takes "file", but not "folder" or "select".');
  const isOne = typeof choice.form === 'number';
  const first = isOne ? Number(choice.form) : (page - 1) * FILES_PER_LIST;
  const entries = isOne
    ? [await contents.entryAt(transfer, first)]
    : await contents.entriesOf(transfer, first, FILES_PER_LIST);
  const emptyFolders = !isOne && page === 1 ? await contents.emptyFoldersOf(transfer) : [];
  return {
    ...expiryOf(transfer),
    size: transfer.size,
    fileCount: transfer.fileCount,
    ...(transfer.encrypted === 1 && { encrypted: true }),
    files: entries.map(({ path, size, md5 }, index) => ({
      ...{ path, size, md5 },
      url: urlWith(`file=${first + index}`),
      name: savedNameOf(transfer, path),
      type: mediaTypeOf(path),
    })),
    ...(emptyFolders.length > 0 && { emptyFolders }),
    ...(!isOne && first + FILES_PER_LIST < transfer.fileCount && { next: urlWith(`list=y&page=${page + 1}`) }),
  };
}

export function sendAsList(reply: FastifyReply, list: FileList): FastifyReply {
  return reply
    .headers({ 'cache-control': 'no-store', 'x-content-type-options': 'nosniff', 'x-robots-tag': 'noindex' })
    .send(list);
}

/** The caller has checked the password. `path` is the link or the ticket that was asked, below the service's base. */
export async function sendFileList(context: Context, visit: Visit, path: string): Promise<FastifyReply> {
  const link = `${context.proxies.baseUrlOf(visit.reply.request)}/${path}`;
  return sendAsList(visit.reply, await fileListOf(context, visit, (query) => `${link}?${query}`));
}
