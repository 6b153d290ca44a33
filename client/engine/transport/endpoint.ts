import type { Feature } from '../../../shared/features.js';
import type { Part } from '../platform/parts.js';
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
  platform: Platform;
  /** A request that makes no progress for this long is made again. */
  silenceMs: number;
  /** The optional parts of the protocol that the server supports. Empty until its limits have been read. */
  features: readonly string[];
  /** Absent when the caller names the owner, whose earlier uploads are then unknown. */
  history: SendHistory | undefined;
}

export function serverHas({ features }: Endpoint, feature: Feature): boolean {
  return features.includes(feature);
}

export async function wantsCompression(endpoint: Endpoint, part: Part): Promise<boolean> {
  return serverHas(endpoint, 'deflate') && endpoint.pool.compression.wants(part);
}

export function urlOf({ server }: Endpoint, route: string): string {
  return `${server}/api/v1/${route}`;
}

/** The headers that every request to the server has. */
export function headersOf({ tokens }: Endpoint): Record<string, string> {
  const { headers, request } = tokens.options;
  return { ...headers, ...(request && { 'softdrop-request': request.split('#')[0] }) };
}
