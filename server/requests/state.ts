// Whether a request still takes files.
import { Refusal } from '../../shared/errors.js';
import type { FileRequest } from '../../shared/wire-requests.js';
import type { RequestRow } from '../db/tables.js';
import { DAY } from '../support/time.js';

/** How long an ended request is kept at least, so that its link can say why and its owner can open it again. */
export const REMEMBER_MS = 30 * DAY;

const ENDINGS = {
  closed: 'This request has been closed.',
  expired: 'This request has expired.',
  used_up: 'This request has had all the answers that it takes.',
  full: 'This request has no room for more files.',
};

export function stateOf(request: RequestRow): FileRequest['state'] {
  if (request.closedAt !== null || request.closedByAdmin) return 'closed';
  if (request.uses >= (request.maxUses ?? Infinity)) return 'used_up';
  if (request.receivedBytes >= (request.maxTotalSize ?? Infinity)) return 'full';
  return (request.expiresAt ?? Infinity) <= Date.now() ? 'expired' : 'open';
}

export function checkOpen(request: RequestRow): void {
  const reason = stateOf(request);
  if (reason !== 'open') throw new Refusal('request_ended', ENDINGS[reason], { reason });
}

/** When the sweep may drop the request as it is now. Null for one that may stay open for ever. */
export function forgetAtOf(request: RequestRow): number | null {
  const endsAt = stateOf(request) === 'open' ? request.expiresAt : Date.now();
  return endsAt === null ? null : endsAt + REMEMBER_MS;
}

export function requestNotFound(): Refusal {
  return new Refusal('request_not_found', 'This request is unknown, or has been deleted.');
}

export function passwordNeeded(): Refusal {
  const detail =
    'This request has a password. POST /api/v1/unlock exchanges it for the token to upload with. With "curl -T" to its link, add -u :PASSWORD.';
  return new Refusal('password_required', detail, { reason: 'request' });
}
