import type { Limits, Receipt, Transfer } from '../../shared/wire.js';
import { createBatch } from './batch/batch.js';
import { createPlainCodec } from './batch/codec.js';
import { cancelEarlyLink } from './batch/early-link.js';
import { readLimitsAhead } from './batch/limits.js';
import { loadFailed } from './errors.js';
import { createBrowserPlatform } from './platform/browser.js';
import { createNodePlatform } from './platform/node/platform.js';
import { isBrowser, type Platform } from './platform/platform.js';
import { SendHistory } from './sending/history.js';
import { Channel } from './transport/channel.js';
import { ConnectionPool } from './transport/connection-pool.js';
import type { Endpoint } from './transport/endpoint.js';
import { storedOwner, Tokens } from './transport/identity.js';
import { preflight, ROUTES } from './transport/preflight.js';
import { neverAborted } from './transport/request.js';
import type { Client, ClientOptions } from './types.js';

/** What browsers open to one origin. */
const CONNECTIONS = 6;
const TRIES_FOR_LIMITS = 3;

/** What all clients of one page or process share. */
export interface Commons {
  /** By origin. */
  pools: Map<string, ConnectionPool>;
  /** The secret of each server's anonymous owner. */
  owners: Map<string, string>;
  histories: Map<string, SendHistory>;
  platform?: Platform;
  /** A request that makes no progress for this long is made again. */
  silenceMs: number;
}

export function createCommons(silenceMs = 20_000): Commons {
  return { pools: new Map(), owners: new Map(), histories: new Map(), silenceMs };
}

export function createClientWith(commons: Commons, options: ClientOptions): Client {
  const platform = (commons.platform ??= isBrowser() ? createBrowserPlatform() : createNodePlatform());
  const { page } = platform;
  const { origin, pathname } = new URL(options.server, page?.href);
  if (!/^https?:/.test(origin)) throw new TypeError(`The server must be an http or https address.`);
  const server = origin + pathname.replace(/\/+$/, '');
  // A page needs one connection to its own origin for other things.
  const connections = origin === page?.origin ? CONNECTIONS - 1 : CONNECTIONS;
  const pool = commons.pools.get(origin) ?? new ConnectionPool(connections, platform);
  commons.pools.set(origin, pool);
  const history = commons.histories.get(server) ?? new SendHistory(server);
  commons.histories.set(server, history);

  const endpoint: Endpoint = {
    server,
    pool,
    platform,
    tokens: new Tokens(options),
    silenceMs: commons.silenceMs,
    features: [],
    history: options.owner ? undefined : history,
    get owner() {
      if (options.owner) return options.owner;
      const owner = commons.owners.get(server) ?? storedOwner(server);
      commons.owners.set(server, owner);
      return owner;
    },
  };

  return {
    get owner() {
      return endpoint.owner;
    },
    limits: () => new Channel(endpoint).call<Limits>({ route: 'limits' }, neverAborted(), TRIES_FOR_LIMITS),
    warmUp() {
      readLimitsAhead(endpoint);
      preflight(endpoint, [...ROUTES.small, ...ROUTES.large]);
    },
    batch: () => createBatch(endpoint, createPlainCodec(endpoint)),
    cancelEarlyLink: (key) => cancelEarlyLink(endpoint, key),
    async encryptedBatch(encryption) {
      const { createEncryptingCodec } = await import('./encryption/index.js').catch(() => Promise.reject(loadFailed()));
      return createBatch(endpoint, await createEncryptingCodec(endpoint, encryption));
    },
  };
}

// A browser's connections belong to the whole page, so clients that know nothing of each other must share this.
const pageWide = createCommons();

export function createClient(options: ClientOptions & { request: string }): Client<Receipt>;
export function createClient(options: ClientOptions): Client;
export function createClient(options: ClientOptions): Client<Transfer | Receipt> {
  return createClientWith(pageWide, options);
}
