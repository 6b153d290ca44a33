// What a signed URL gives. It loads when the first one is followed.
import type { FastifyReply } from 'fastify';
import { Refusal } from '../../../shared/errors.js';
import { readPermit, signedUrlOf, type Permit } from '../../claims/signed-urls.js';
import type { Context } from '../../context.js';
import { hideFromUnnamedSites } from '../../http/cors.js';
import type { LinkAddress } from '../../http/link-address.js';
import { checkNetwork, downloadExpired, linkEnded, linkUnknown, type Reader } from '../../transfers/download/access.js';
import type { Choice } from '../../transfers/download/selections.js';
import { LinkDownloads } from './downloads.js';
import { fileListOf, sendAsList } from './file-list.js';
import { choiceOf, isYes, lastOf } from './query.js';
import type { Visit } from './visitor.js';

async function permitOf({ db }: Context, { token, query }: LinkAddress): Promise<Permit> {
  const permit = await readPermit(db.read, token, lastOf(query, 'signed') ?? '');
  if (permit === 'removed') throw linkEnded('deleted');
  if (permit === 'invalid') throw linkUnknown();
  if (permit.expiresAt <= Date.now()) throw downloadExpired();
  return permit;
}

function checkAllowed({ file }: Permit, choice: Choice): void {
  if (file === undefined || ('form' in choice && choice.form === file)) return;
  throw new Refusal('forbidden', `This URL is signed for file ${file} only.`);
}

/** Every URL in the list is signed like the one that was asked. */
async function sendList(context: Context, visit: Visit, permit: Permit): Promise<FastifyReply> {
  const baseUrl = context.proxies.baseUrlOf(visit.reply.request);
  const list = await fileListOf(context, visit, (query) => signedUrlOf(permit, baseUrl, query));
  // A URL for one file tells nothing of the others.
  const totals = permit.file !== undefined && { fileCount: 1, size: list.files[0]?.size ?? 0 };
  return sendAsList(visit.reply, { ...list, ...totals });
}

export async function answerSignedUrl(
  context: Context,
  reply: FastifyReply,
  address: LinkAddress,
  reader: Reader,
): Promise<FastifyReply> {
  const permit = await permitOf(context, address);
  const visit = { reply, transfer: permit.transfer, query: address.query, reader };
  checkNetwork(visit.transfer, reader);
  if (visit.transfer.insideOnly) hideFromUnnamedSites(reply, context.settings);
  const choice = choiceOf(visit.query);
  checkAllowed(permit, choice);
  if (isYes(visit.query, 'list')) return sendList(context, visit, permit);
  return new LinkDownloads(context).sendFreely(visit, choice, permit.expiresAt);
}
