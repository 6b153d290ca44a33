// Who is following a link with a password or a limit: what they give as proof, and how they are recognised again.
import type { FastifyReply } from 'fastify';
import type { TransferRow } from '../../db/tables.js';
import { userAgentOf } from '../../http/clients.js';
import { readCookie, writeCookie } from '../../http/cookies.js';
import { fingerprint } from '../../support/ids.js';
import type { Reader } from '../../transfers/download/access.js';
import { TICKET_LIFE_MS, type Recipient } from '../../transfers/download/tickets.js';

/** One request at a link. */
export interface Visit {
  reply: FastifyReply;
  transfer: TransferRow;
  query: URLSearchParams;
  reader: Reader;
}

function cookieNameOf({ id }: TransferRow): string {
  return `softdrop-link-${id.slice(0, 12)}`;
}

/** The secret that the link's page gave this browser. After the right password it is one that unlocks the link. */
export function cookieOf({ reply, transfer }: Visit): string | undefined {
  return readCookie(reply.request, cookieNameOf(transfer))?.match(/^[\w-]{24}/)?.[0];
}

export function setCookie({ reply, transfer }: Visit, secret: string, isSecure: boolean): void {
  writeCookie(reply, cookieNameOf(transfer), secret, TICKET_LIFE_MS, isSecure);
}

/**
 * A browser is recognised by its cookie, which tells colleagues behind one address apart and survives a change of
 * network. Other programs, and a browser that came straight to the download, have only their address and their name.
 */
export function recipientOf(visit: Visit): Recipient {
  const keyOf = (...facts: string[]): string => fingerprint([visit.transfer.token, ...facts].join('\n'));
  const [cookie, byAddress] = [cookieOf(visit), keyOf(visit.reader.address, userAgentOf(visit.reply.request))];
  return cookie === undefined ? [byAddress] : [keyOf(cookie), byAddress];
}
