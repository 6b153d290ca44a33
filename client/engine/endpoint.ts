import type { ConnectionPool } from './connection-pool.js';
import type { Tokens } from './identity.js';
import type { Platform } from './platform.js';

/** All that is needed to talk to one server as one owner. */
export interface Endpoint {
  /** The server's address, with no slash at its end. */
  server: string;
  owner: string;
  tokens: Tokens;
  pool: ConnectionPool;
  platform: Promise<Platform>;
  /** A request that makes no progress for this long is made again. */
  silenceMs: number;
}

export function urlOf({ server }: Endpoint, route: string): string {
  return `${server}/api/v1/${route}`;
}
