// The child process of server-host.ts. It starts and stops servers as its parent asks, and ends with its parent.
import { startHttpServer } from '../../dist/server/cli/http-server.js';

const servers = new Map();

const actions = {
  async start(variables) {
    const server = await startHttpServer([], variables);
    servers.set(server.address, server);
    return server.address;
  },
  async stop(address) {
    await servers.get(address).stop(0);
    servers.delete(address);
  },
};

// Each server's log adds a listener.
process.stderr.setMaxListeners(0);
process.on('disconnect', () => process.exit());
process.on('message', ({ id, action, argument }) =>
  actions[action](argument).then(
    (result) => process.send({ id, result }),
    (error) => process.send({ id, failure: error.stack }),
  ),
);
