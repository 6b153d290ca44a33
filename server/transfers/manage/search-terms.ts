// What a search looks through besides a transfer's names and fields, and the texts that name one transfer outright.
import type { Queries } from '../../db/database.js';
import type { TransferRow } from '../../db/tables.js';
import { searchable } from '../labels.js';
import { LINK_PATHS } from '../view.js';

const LINK = new RegExp(`/(${LINK_PATHS.download}|${LINK_PATHS.page}|${LINK_PATHS.delete})/([\\w-]{16,64})`);
const REQUEST_LINK = /\/r\/([\w-]{16,64})/;

export const CAPTION_COLUMNS = ['owner', 'formOwner', 'title', 'senderName', 'senderEmail', 'requestId'] as const;

/** The short columns of a transfer that its row in a list shows. */
export type Caption = Pick<TransferRow, 'id' | (typeof CAPTION_COLUMNS)[number]>;

export function requestTokenIn(text: string): string | undefined {
  return REQUEST_LINK.exec(text)?.[1];
}

/** The column and the value by which a pasted link names its transfer. */
export function linkIn(text: string): ['token' | 'deleteToken', string] | undefined {
  const [, kind, token] = LINK.exec(text) ?? [];
  return token === undefined ? undefined : [kind === LINK_PATHS.delete ? 'deleteToken' : 'token', token];
}

/** For each of these transfers, what its owner's list shows of it, as one searchable text. */
export async function ownersCaptions(queries: Queries, captions: Caption[]): Promise<Map<string, string>> {
  const texts = new Map(
    captions.map(({ id, title, senderName, senderEmail }) => [
      id,
      [title, senderName, senderEmail && `<${senderEmail}>`],
    ]),
  );
  if (texts.size === 0) return new Map();
  const mails = await queries
    .selectFrom('mails')
    .select(['transferId', 'recipient'])
    .where('transferId', 'in', [...texts.keys()])
    .execute();
  for (const { transferId, recipient } of mails) texts.get(transferId)?.push(recipient);

  const answerIds = captions.filter(({ requestId }) => requestId !== null).map(({ id }) => id);
  const answers = queries
    .selectFrom('transfers')
    .leftJoin('requests', 'requests.id', 'transfers.requestId')
    .select(['transfers.id', 'transfers.message', 'requests.title'])
    .where('transfers.id', 'in', answerIds);
  for (const { id, message, title } of answerIds.length > 0 ? await answers.execute() : []) {
    texts.get(id)?.push(message, title);
  }
  return new Map(Array.from(texts, ([id, parts]) => [id, searchable(parts.join('\n'))]));
}
