// Ports for servers that restart, or whose port must be known before they start. The system's own choice would not do:
// it may give that port to any other socket while the server is down. These lie below the range that it hands out.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';

const [FIRST, END, BLOCK_SIZE] = [11_000, 32_000, 100];

function tryListening(port) {
  const server = createServer().listen(port, '127.0.0.1').unref();
  return once(server, 'listening').then(
    () => server,
    () => undefined,
  );
}

/** A block belongs to the process that listens on its first port, for as long as that process lives. */
async function claimBlock() {
  for (let port = FIRST; port < END; port += BLOCK_SIZE) if (await tryListening(port)) return port;
  throw new Error(`No port from ${FIRST} to ${END} is free.`);
}

let block;
let given = 0;

/** A loopback port on which nothing listens, and which no other test process will take. */
export async function freePort() {
  const start = await (block ??= claimBlock());
  for (let tries = 0; tries < BLOCK_SIZE; tries++) {
    const port = start + 1 + (given++ % (BLOCK_SIZE - 1));
    const server = await tryListening(port);
    if (server) return once(server.close(), 'close').then(() => port);
  }
  throw new Error(`The ${BLOCK_SIZE} ports from ${start} are all in use.`);
}

export function isListening(port) {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect').then(
    () => Boolean(socket.destroy()),
    () => false,
  );
}
