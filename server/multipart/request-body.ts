import { finished, type Readable } from 'node:stream';
import { Refusal } from '../../shared/errors.js';
import { formatSize } from '../../shared/sizes.js';

/**
 * Reads a request's body on demand. Unlike the stream's own iterator it never destroys the request, and `release`
 * detaches at once even during a pending read, so that an error response can still be sent on the connection.
 */
export function borrowBody(
  request: Readable,
  maxSize: number,
  onChunk?: (chunk: Buffer) => void,
): { chunks: AsyncIterable<Buffer>; release(): void } {
  let wake = (): void => {};
  let outcome: Error | 'ended' | undefined;
  const onReadable = (): void => wake();
  const settle = (result: Error | 'ended'): void => {
    outcome ??= result;
    wake();
  };
  request.on('readable', onReadable);
  const stopWatching = finished(request, { writable: false }, (cause) => {
    if (!cause || cause instanceof Refusal) return settle(cause ?? 'ended');
    settle(new Refusal('incomplete_body', 'The connection broke before the whole form had arrived.', {}, { cause }));
  });

  async function* chunks(): AsyncGenerator<Buffer> {
    let size = 0;
    while (outcome !== 'ended') {
      if (outcome) throw outcome;
      const chunk = request.read() as Buffer | null;
      if (chunk === null) {
        await new Promise<void>((resolve) => (wake = resolve));
        continue;
      }
      if ((size += chunk.length) > maxSize) throw bodyTooLarge(maxSize);
      onChunk?.(chunk);
      yield chunk;
    }
  }

  return {
    chunks: chunks(),
    release() {
      request.off('readable', onReadable);
      stopWatching();
      settle(new Error('The form is no longer being read.'));
    },
  };
}

export function bodyTooLarge(limit: number): Refusal {
  return new Refusal('request_too_large', `The request is larger than the limit of ${formatSize(limit)}.`, {
    reason: 'size',
    limit,
  });
}
