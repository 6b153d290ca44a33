// A guest of a file request uploads as an owner of their own, so that they learn nothing of what others have sent. Their
// id names the request and its owner, so whatever frees their bytes knows whom to refund, even once the request is gone.
import { createHash } from 'node:crypto';
import { Refusal } from '../../shared/errors.js';

const GUEST = /^guest:([\da-f]+):[\da-f]+:(.+)$/s;

/** The prefix of the scope in `space_used` that counts a request's unfinished answers. */
export const REQUEST_SCOPE = 'request:';

/** The prefix of the ids of this request's guests. Only hex digits follow it, up to the next colon. */
export function guestPrefixOf(requestId: string): string {
  return `guest:${requestId}:`;
}

export function guestIdOf(request: { id: string; owner: string }, secret: string): string {
  return `${guestPrefixOf(request.id)}${createHash('sha256').update(secret).digest('hex')}:${request.owner}`;
}

/** The request that this owner is a guest of, if any. */
export function requestIdOf(owner: string): string | undefined {
  return GUEST.exec(owner)?.[1];
}

/** Whose quota this owner's bytes count against, and who gets their transfers. */
export function payerOf(owner: string): string {
  return GUEST.exec(owner)?.[2] ?? owner;
}

/** Replaces a quota's refusal for a guest, who must not learn the owner's quota and cannot free any of it. */
export function noRoomForGuest(): Refusal {
  const detail = 'This request has no room for these files. Tell the person who asked for them.';
  return new Refusal('quota_exceeded', detail, { reason: 'request' });
}
