// An outgoing proxy that wants a password, and that like Squid tunnels only to ports that it knows to have TLS.
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { connect } from 'node:net';
import { onTestFinished } from 'vitest';

const LOGIN = `Basic ${btoa('ann:p@ss')}`;

/**
 * `routes` maps a port that clients ask for to the loopback port that they get. So a client that asks for a closed port
 * gets through only by way of the proxy. `seen` lists each request's method and target.
 */
export async function startForwardProxy(routes, { tunnels = false } = {}) {
  const seen = [];
  const sockets = new Set();
  const server = createServer((incoming, response) => {
    const { method, url, headers } = incoming;
    seen.push(`${method} ${url}`);
    if (headers['proxy-authorization'] !== LOGIN) return response.writeHead(407).end();
    const { port, pathname, search } = new URL(url);
    const options = { host: '127.0.0.1', port: routes[port], path: pathname + search, method, headers };
    const onward = request(options, (reply) => reply.pipe(response.writeHead(reply.statusCode, reply.headers)));
    incoming.pipe(onward.on('error', () => response.destroy()));
  });
  server.on('connection', (socket) => sockets.add(socket.on('error', () => undefined)));
  server.on('connect', ({ url, headers }, near) => {
    seen.push(`CONNECT ${url}`);
    if (!tunnels || headers['proxy-authorization'] !== LOGIN) return near.end('HTTP/1.1 403 Forbidden\r\n\r\n');
    const far = connect(routes[url.split(':').at(-1)], '127.0.0.1', () => near.write('HTTP/1.1 200 OK\r\n\r\n'));
    sockets.add(far.on('error', () => near.destroy()));
    near.pipe(far).pipe(near);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return { seen, url: `http://ann:p%40ss@127.0.0.1:${server.address().port}` };
}
