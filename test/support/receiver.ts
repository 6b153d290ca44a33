// A loopback server that takes webhooks.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

export const WEBHOOK_SECRET = `whsec_${Buffer.alloc(32, 'key').toString('base64')}`;

/** `receiver.status` and `receiver.headers` are what it answers; `receiver.seen` lists the requests. */
export async function startReceiver(status = 204) {
  const server = createServer(async (request, response) => {
    receiver.seen.push({ path: request.url, headers: request.headers, body: await text(request) });
    response.writeHead(receiver.status, receiver.headers).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const receiver = {
    url: `http://127.0.0.1:${server.address().port}/hook`,
    status,
    headers: {},
    seen: [],
    close: () => void server.close().closeAllConnections(),
  };
  return receiver;
}
