import { readFileSync } from 'node:fs';
import { startCommand } from '../../support/command.js';
import { runNginx } from '../../support/gateway.js';
import { awsVariables } from './minio.js';

/** The example's own configuration, with these nodes in place of its three. */
function startBalancer(nodes) {
  const example = readFileSync('examples/cluster/nginx.conf', 'utf8');
  const servers = example.replace(/server node(\d):3000(.*)/g, (_, number, rest) =>
    nodes[number - 1] ? `server 127.0.0.1:${nodes[number - 1].port}${rest}` : '',
  );
  return runNginx((address) => servers.replace('listen 80;', `listen ${address};`));
}

/** `softdrop serve` several times, all started at the same moment, behind a round-robin nginx. */
export async function startCluster(place, { count = 3, settings = {}, env = {} } = {}) {
  const shared = { DATABASE_URL: place.databaseUrl, STORAGE_URL: place.storageUrl, TRUST_PROXY: '127.0.0.1' };
  const variables = { ...awsVariables(place.endpoint), ...env };
  const starts = await Promise.allSettled(
    Array.from({ length: count }, () => startCommand({ ...shared, ...settings }, { env: variables })),
  );
  const nodes = starts.filter(({ value }) => value).map(({ value }) => value);
  let balancer;
  const close = () => Promise.all([balancer?.close(), ...nodes.map((node) => node.close())]);
  try {
    if (nodes.length < count) throw starts.find(({ reason }) => reason).reason;
    balancer = await startBalancer(nodes);
  } catch (error) {
    await close();
    throw error;
  }
  const log = () => nodes.map(({ output }) => output).join('\n');
  return { url: balancer.url, port: balancer.port, nodes, variables, log, close };
}
