// Recognises the guest of a file request. Their token comes in a header and never in a cookie, so a browser cannot attach
// it to an upload that was meant for someone else.
import type { FastifyContextConfig, FastifyRequest } from 'fastify';
import { Refusal } from '../../shared/errors.js';
import type { CorsConfig } from '../http/cors.js';
import { headerOf, type App } from '../http/request.js';
import type { Guest, Owner, Sender } from '../limits/sender.js';
import type { GuestAccess } from '../requests/guest-access.js';
import { newId } from '../support/ids.js';
import type { Reader } from '../transfers/download/access.js';

const REQUEST_HEADER = 'softdrop-request';

/**
 * What a route is to a guest. `uploading` is one step of several, so it needs a `Softdrop-Owner` to join them. `single`
 * needs none. `ending` also works after the file request has ended, so that a guest can cancel or repeat their order.
 */
type GuestUse = 'uploading' | 'single' | 'ending';

type GuestConfig = CorsConfig & FastifyContextConfig & { guests?: GuestUse };

/** Spread into the options of a route that serves guests. They may call it from any site. */
export function forGuests(guests: GuestUse, cors: CorsConfig = {}): { config: GuestConfig } {
  return { config: { ...cors, anySiteWithHeader: REQUEST_HEADER, guests } };
}

export function requestTokenOf(request: FastifyRequest): string | undefined {
  return headerOf(request, REQUEST_HEADER);
}

function useOf(request: FastifyRequest): GuestUse | undefined {
  return (request.routeOptions.config as GuestConfig).guests;
}

function notForGuests(): Refusal {
  const detail = "A request's token permits only uploading, by the chunk protocol or to /put.";
  return new Refusal('forbidden', detail, { reason: 'guest' });
}

/** Refuses a guest on every route that lacks `forGuests`. */
export function confineGuests(app: App): void {
  app.addHook('onRequest', async (request) => {
    if (requestTokenOf(request) !== undefined && useOf(request) === undefined) throw notForGuests();
  });
}

/** For a route that serves no guests. */
export function asOwner(sender: Sender): Owner {
  if (sender.kind === 'guest') throw notForGuests();
  return sender;
}

export function admitGuest(
  guests: GuestAccess,
  request: FastifyRequest,
  { secret, reader }: { secret: string | undefined; reader: Reader },
): Promise<Guest> {
  const use = useOf(request);
  if (secret === undefined && use !== 'single') {
    throw new Refusal('owner_required', 'Beside Softdrop-Request, send a random secret as Softdrop-Owner.');
  }
  return guests.admit(requestTokenOf(request) ?? '', secret ?? newId(), reader, { evenIfEnded: use === 'ending' });
}
