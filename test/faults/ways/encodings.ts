// The forms that a body of the chunk protocol can take on its way: compressed, in a form, both or neither.
import { deflateSync } from 'node:zlib';
import { formMessage } from './whole.js';

/** A flip in a form's wrapping would make it no form at all, so these are not flipped. */
export function maybeInForm({ dice, network }, message) {
  if (!dice.chance(0.25)) return message;
  network.count('bodies in forms');
  return {
    ...message,
    ...formMessage(message.path, [['file', message.body, 'blob']], message.headers),
    onFlip: undefined,
  };
}

function maybeCompressed({ dice, network }, message) {
  if (!dice.chance(0.3)) return message;
  network.count('compressed bodies');
  const headers = { ...message.headers, 'softdrop-inflated-length': message.body.length };
  // Where a pack's first line ends is no longer known, and a flipped name would go unnoticed until the stream's end.
  const onFlip = message.flipFrom ? undefined : message.onFlip;
  return { ...message, headers, body: deflateSync(message.body), onFlip };
}

/** PUTs bytes in one of those forms, and again if the server finds a compressed body damaged. */
export async function sendBytes(owner, route, { headers, ...more }) {
  const plain = { method: 'PUT', path: `/api/v1/${route}`, headers: { ...owner.headers, ...headers }, ...more };
  const message = maybeInForm(owner, maybeCompressed(owner, plain));
  for (;;) {
    let flipped = false;
    const onFlip = message.onFlip && (() => ((flipped = true), message.onFlip()));
    const answer = await owner.network.send({ ...message, onFlip });
    if (!flipped || answer.json?.code !== 'checksum_mismatch') return answer;
  }
}
