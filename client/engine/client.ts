import type { Limits, Receipt, Transfer } from '../../shared/wire.js';
import { createBatch } from './batch/batch.js';
import { Channel } from './transport/channel.js';
import { ConnectionPool } from './transport/connection-pool.js';
import type { Endpoint } from './transport/endpoint.js';
import { loadFailed } from './errors.js';
import { createBrowserHash } from './hashing/in-worker.js';
import { storedOwner, Tokens } from './transport/identity.js';
import type { Platform } from './platform/platform.js';
import { neverAborted } from './transport/request.js';
import { SendHistory } from './sending/history.js';
import type { Client, ClientOptions } from './types.js';
import { exchangeByXhr } from './platform/browser.js';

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
  platform?: Promise<Platform>;
  /** A request that makes no progress for this long is made again. */
  silenceMs: number;
}

export function createCommons(silenceMs = 20_000): Commons {
  return { pools: new Map(), owners: new Map(), histories: new Map(), silenceMs };
}

async function loadPlatform(): Promise<Platform> {
  if (typeof XMLHttpRequest === 'undefined') return (await import('./platform/node/platform.js')).createNodePlatform();
  return {
    exchange: exchangeByXhr,
    hash: createBrowserHash(),
    loadDeflate: async () => (await import('./compression/in-worker.js')).startDeflate(),
  };
}

export function createClientWith(commons: Commons, options: ClientOptions): Client {
  const page = globalThis.location as Location | undefined;
  const { origin, pathname } = new URL(options.server, page?.href);
  if (!/^https?:/.test(origin)) throw new TypeError(`The server must be an http or https address.`);
  const server = origin + pathname.replace(/\/+$/, '');
  // A page needs one connection to its own origin for other things.
  const connections = origin === page?.origin ? CONNECTIONS - 1 : CONNECTIONS;
  const pool = commons.pools.get(origin) ?? new ConnectionPool(connections);
  commons.pools.set(origin, pool);
  const history = commons.histories.get(server) ?? new SendHistory(server);
  commons.histories.set(server, history);

  const endpoint: Endpoint = {
    server,
    pool,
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
    get platform() {
      commons.platform ??= loadPlatform();
      return commons.platform;
    },
  };
  // A page's hash worker starts now, to be ready for the first file.
  if (page) void endpoint.platform;

  return {
    get owner() {
      return endpoint.owner;
    },
    limits: () => new Channel(endpoint).call<Limits>({ route: 'limits' }, neverAborted(), TRIES_FOR_LIMITS),
    batch: () => createBatch(endpoint),
    async encryptedBatch(encryption) {
      const { createEncryptedBatch } = await import('./encryption/index.js').catch(() => Promise.reject(loadFailed()));
      return createEncryptedBatch(endpoint, encryption);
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
