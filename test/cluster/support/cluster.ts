import { readFileSync } from 'node:fs';
import { startCommand } from '../../support/command.js';
import { runNginx } from '../../support/gateway.js';
import { freePort } from '../../support/ports.js';
import { awsVariables } from './minio.js';

/** The example's own configuration, with these ports in place of its three nodes. */
function startBalancer(ports) {
  const example = readFileSync('examples/cluster/nginx.conf', 'utf8');
  const servers = example.replace(/server node(\d):3000(.*)/g, (_, number, rest) =>
    ports[number - 1] ? `server 127.0.0.1:${ports[number - 1]}${rest}` : '',
  );
  return runNginx((address) => servers.replace('listen 80;', `listen ${address};`));
}

/** `softdrop serve` several times, all started at the same moment, behind a round-robin nginx. */
export async function startCluster(place, { count = 3, settings = {}, env = {} } = {}) {
  const ports = await Promise.all(Array.from({ length: count }, freePort));
  const balancer = await startBalancer(ports);
  const backends = { DATABASE_URL: place.databaseUrl, STORAGE_URL: place.storageUrl };
  const shared = { ...backends, PUBLIC_URL: balancer.url, TRUST_PROXY: '127.0.0.1', ...settings };
  const variables = { ...awsVariables(place.endpoint), ...env };
  const starts = await Promise.allSettled(ports.map((PORT) => startCommand({ ...shared, PORT }, { env: variables })));
  const nodes = starts.filter(({ value }) => value).map(({ value }) => value);
  const close = () => Promise.all([balancer.close(), ...nodes.map((node) => node.close())]);
  if (nodes.length < count) {
    await close();
    throw starts.find(({ reason }) => reason).reason;
  }
  const log = () => nodes.map(({ output }) => output).join('\n');
  return { url: balancer.url, port: balancer.port, nodes, variables, log, close };
}
