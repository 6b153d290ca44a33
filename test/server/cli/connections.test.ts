import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { eventually } from '../../support/data.js';
import { startServer } from '../../support/service.js';

/** Sends `head` on a new connection from a loopback address, and leaves it open. `status` is 0 if it is closed on us. */
async function open({ port }, localAddress, head = 'GET /healthz HTTP/1.1\r\nHost: x') {
  const socket = connect({ host: '127.0.0.1', port, localAddress }).on('error', () => {});
  onTestFinished(() => socket.destroy());
  await once(socket, 'connect').catch(() => {});
  socket.write(`${head}\r\n\r\n`);
  const status = await new Promise((resolve) => {
    if (socket.destroyed) resolve(0);
    socket.once('data', (text) => resolve(Number(String(text).split(' ')[1]))).once('close', () => resolve(0));
  });
  return { socket, status };
}

test('connections are limited for each address and in all, and a closed one makes room', async () => {
  const server = await startServer({ MAX_CONNECTIONS: 3, MAX_CONNECTIONS_PER_ADDRESS: 2 });
  const opened = [];
  for (const last of [2, 2, 2, 3, 4]) opened.push(await open(server, `127.0.0.${last}`));
  expect(opened.map(({ status }) => status)).toEqual([200, 200, 0, 200, 0]);
  await eventually('both warnings', () => /PER_ADDRESS is 2.*MAX_CONNECTIONS is 3/s.test(server.output));
  opened[0].socket.destroy();
  await eventually('room', async () => (await open(server, '127.0.0.2')).status === 200);
});

test("a trusted proxy has no limit of its own, but each visitor's running requests do", async () => {
  const server = await startServer({ MAX_CONNECTIONS_PER_ADDRESS: 2, TRUST_PROXY: '127.0.0.2' });
  // The service sends "100 Continue" once it waits for the body, which never comes.
  const waiting = 'PUT /put/a HTTP/1.1\r\nHost: x\r\nContent-Length: 9\r\nExpect: 100-continue';
  const upload = (visitor) => open(server, '127.0.0.2', `${waiting}\r\nX-Forwarded-For: 192.0.2.${visitor}`);
  const opened = [];
  for (const visitor of [1, 1, 1, 2, 2]) opened.push(await upload(visitor));
  expect(opened.map(({ status }) => status)).toEqual([100, 100, 429, 100, 100]);
  opened[0].socket.destroy();
  await eventually('room', async () => (await upload(1)).status === 100);
});
