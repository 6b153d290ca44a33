import type { Server } from 'node:http';

/**
 * Node invites every body that a client holds back with `Expect: 100-continue`. Inviting it only when a route starts
 * to read lets `curl` hear of a limit before it has sent a byte.
 */
export function continueOnRead(server: Server): void {
  server.on('checkContinue', (request, response) => {
    const invite = (event: string | symbol): void => {
      if (event !== 'data' && event !== 'readable') return;
      request.off('newListener', invite);
      if (!response.headersSent) response.writeContinue();
    };
    request.on('newListener', invite);
    server.emit('request', request, response);
  });
}
