import { errorOf, parseJson } from '../../../client/engine/transport/responses.js';
import type { OwnTransfers, Ticket } from '../../../shared/wire-lists.js';
import { ownerHeaders } from './call-api.js';

const PATIENCE_MS = 20_000;
const tokenOf = (link: URL): string | undefined => link.pathname.split('/').at(-1);

/** A private link gives nothing: its owner asks the API for a ticket. Gives undefined to anyone else. */
export async function ownTicket(link: URL, owner: string, token: string | undefined): Promise<string | undefined> {
  const headers = ownerHeaders(owner, token);

  async function ask<Answer>(method: string, path: string): Promise<Answer> {
    const options = { method, headers, redirect: 'error', signal: AbortSignal.timeout(PATIENCE_MS) } as const;
    const response = await fetch(new URL(`../api/v1/${path}`, link), options);
    const text = await response.text();
    const json = response.ok && parseJson(text);
    if (!json) throw errorOf({ status: response.status, text }, link.origin);
    return json as Answer;
  }

  for (let query = ''; ;) {
    const { transfers, next } = await ask<OwnTransfers>('GET', `transfers${query}`);
    const own = transfers.find(({ url }) => tokenOf(new URL(url)) === tokenOf(link));
    if (own) return (await ask<Ticket>('POST', `transfers/${own.id}/tickets`)).url + link.search;
    if (!next) return undefined;
    query = `?after=${encodeURIComponent(next)}`;
  }
}
