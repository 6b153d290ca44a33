// Each piece of a body or of a file is a new buffer. Left to the garbage collector, dead ones pile up and cause full
// collections. Freeing each as soon as it has been written saves both memory and CPU time.
import { MessageChannel, type MessagePort } from 'node:worker_threads';

const UNSPENT = Symbol('unspent bytes');
type Counted = ArrayBufferLike & { [UNSPENT]?: number };

/** Node 20 has no call that frees a buffer, but one that is transferred to a closed port is gone at once. */
let closedPort: MessagePort | undefined;

/**
 * Freeing is off until the owner of the process turns it on, as `softdrop serve` does. A host application's hooks may
 * keep the pieces that pass through them, so the plugin never does.
 */
export function freeSpentBuffers(enabled: boolean): void {
  closedPort = enabled ? new MessageChannel().port1 : undefined;
  closedPort?.close();
}

/** Says that nothing else refers to this piece, so that it may be freed once all of its bytes have been spent. */
export function disposable<Piece extends Uint8Array>(piece: Piece): Piece {
  const buffer: Counted = piece.buffer;
  if (closedPort && piece.length === buffer.byteLength) buffer[UNSPENT] = piece.length;
  return piece;
}

/** Says that these bytes have reached their one destination. Any that are not `disposable` stay as they are. */
export function spend(pieces: readonly Uint8Array[]): void {
  const spent: ArrayBuffer[] = [];
  for (const piece of pieces) {
    const buffer: Counted = piece.buffer;
    if (!buffer[UNSPENT]) continue;
    buffer[UNSPENT] -= piece.length;
    if (buffer[UNSPENT] === 0) spent.push(buffer as ArrayBuffer);
  }
  if (spent.length > 0) closedPort?.postMessage(null, spent);
}
