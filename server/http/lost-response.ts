import { Socket } from 'node:net';
import type { FastifyReply } from 'fastify';

/** What to call if a connection is reset before its next request. */
const afterReset = new WeakMap<Socket, { bytesRead: number; callback: () => void }>();

function watchForReset(socket: Socket, callback: () => void): void {
  if (!afterReset.has(socket)) {
    socket.once('close', (hadError) => {
      const last = afterReset.get(socket);
      if (hadError && last?.bytesRead === socket.bytesRead) last.callback();
    });
  }
  afterReset.set(socket, { bytesRead: socket.bytesRead, callback });
}

/**
 * Calls back if the end of the response is seen not to reach the client. A response counts as finished once the
 * system's buffers have it, which can be megabytes early. A client that hangs up with bytes unread resets the connection.
 */
export function onResponseLost({ raw: response, request }: FastifyReply, callback: () => void): void {
  const { socket, httpVersionMajor } = request.raw;
  // Some proxies end every connection with a reset.
  const isDirect = httpVersionMajor === 1 && socket instanceof Socket && !('x-forwarded-for' in request.headers);
  const judge = (): void => {
    if (!response.writableFinished || (isDirect && socket.errored)) callback();
    else if (isDirect) watchForReset(socket, callback);
  };
  if (response.destroyed) callback();
  else response.once('close', judge);
}
