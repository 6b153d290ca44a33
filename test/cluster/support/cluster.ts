import { startCommand } from '../../support/command.js';
import { startNginx } from '../../support/gateway.js';
import { awsVariables } from './minio.js';

/** As docs/cluster.md gives them. */
const BALANCER = `client_max_body_size 0; proxy_request_buffering off; proxy_http_version 1.1;
  proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;`;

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
    balancer = await startNginx(
      nodes.map(({ port }) => port),
      BALANCER,
    );
  } catch (error) {
    await close();
    throw error;
  }
  const log = () => nodes.map(({ output }) => output).join('\n');
  return { url: balancer.url, port: balancer.port, nodes, variables, log, close };
}
