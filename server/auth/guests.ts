// Recognises the guest of a file request. Their token comes in a header and never in a cookie, so a browser cannot attach
// it to an upload that was meant for someone else.
import type { FastifyRequest } from 'fastify';
import { Refusal } from '../../shared/errors.js';
import { REQUEST_HEADER, type CorsConfig } from '../http/cors.js';
import { headerOf, type App } from '../http/request.js';
import type { Sender } from '../limits/sender.js';
import type { GuestAccess } from '../requests/guest-access.js';
import { newId } from '../support/ids.js';
import type { Reader } from '../transfers/download/access.js';

export function requestTokenOf(request: FastifyRequest): string | undefined {
  return headerOf(request, REQUEST_HEADER);
}

function useOf(request: FastifyRequest): CorsConfig['guests'] {
  return (request.routeOptions.config as CorsConfig).guests;
}

/** Refuses a guest on every route that does not say, by `guests` in its `cors` options, that it serves them. */
export function confineGuests(app: App): void {
  app.addHook('onRequest', async (request) => {
    if (requestTokenOf(request) === undefined || useOf(request) !== undefined) return;
    const detail = "A request's token permits only uploading, by the chunk protocol or to /put.";
    throw new Refusal('forbidden', detail, { reason: 'guest' });
  });
}

export function admitGuest(
  guests: GuestAccess,
  request: FastifyRequest,
  { secret, reader }: { secret: string | undefined; reader: Reader },
): Promise<Sender> {
  const use = useOf(request);
  if (secret === undefined && use !== 'single') {
    throw new Refusal('owner_required', 'Beside Softdrop-Request, send a random secret as Softdrop-Owner.');
  }
  return guests.admit(requestTokenOf(request) ?? '', secret ?? newId(), reader, { evenIfEnded: use === 'ending' });
}
