// Reads a file request, and gives its guest the limits that it sets.
import { Refusal } from '../../shared/errors.js';
import type { Queries } from '../db/database.js';
import type { RequestRow } from '../db/tables.js';
import { requestIdOf } from '../limits/guests.js';
import type { Guest } from '../limits/sender.js';
import type { Settings } from '../settings/declarations.js';
import { guestLimitsOf } from './limits.js';
import { requestNotFound } from './state.js';

/** The part of a guest that does not come from their request, and so never changes. */
export type GuestIdentity = Pick<Guest, 'owner' | 'inside' | 'passwordHash'>;

/** The request may have ended. Refuses if it is unknown, or if requests are switched off. */
export async function readRequest(
  settings: Settings,
  queries: Queries,
  by: 'id' | 'token',
  value: string,
): Promise<RequestRow> {
  if (!settings.requests) throw new Refusal('forbidden', 'File requests are switched off.', { reason: 'requests_off' });
  const request = await queries.selectFrom('requests').selectAll().where(by, '=', value).executeTakeFirst();
  if (!request) throw requestNotFound();
  return request;
}

export function guestAt(
  settings: Settings,
  request: RequestRow,
  { owner, inside, passwordHash }: GuestIdentity,
): Guest {
  const limits = guestLimitsOf(settings, request);
  return { kind: 'guest', owner, address: request.address, inside, limits, request, passwordHash };
}

/** The same guest, with their request and its limits as they are now. */
export async function reloadGuest(settings: Settings, queries: Queries, guest: GuestIdentity): Promise<Guest> {
  return guestAt(settings, await readRequest(settings, queries, 'id', requestIdOf(guest.owner) ?? ''), guest);
}
