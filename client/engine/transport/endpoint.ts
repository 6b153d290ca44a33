import type { Feature } from '../../../shared/features.js';
import type { Limits } from '../../../shared/wire.js';
import type { ConnectionPool } from './connection-pool.js';
import type { Tokens } from './identity.js';
import type { Platform } from '../platform/platform.js';
import type { SendHistory } from '../sending/history.js';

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
  /** What the server's limits said that it can do. Empty until they have been read. */
  features: readonly string[];
  /** Absent when the caller names the owner, whose earlier uploads are then unknown. */
  history: SendHistory | undefined;
  /** The most bytes to put in one request, where the link's pace is not the only limit. */
  maxRun?: number;
  /** Only where files are encrypted. Rejects if nothing may be sent under these limits. */
  checkEncryption?: (limits: Limits) => Promise<void>;
}

export function serverHas({ features }: Endpoint, feature: Feature): boolean {
  return features.includes(feature);
}

export function urlOf({ server }: Endpoint, route: string): string {
  return `${server}/api/v1/${route}`;
}

/** The headers that every request to the server has. */
export function headersOf({ tokens }: Endpoint): Record<string, string> {
  const { headers, request } = tokens.options;
  return { ...headers, ...(request && { 'softdrop-request': request.split('#')[0] }) };
}
