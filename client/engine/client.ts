import type { Limits } from '../../shared/wire.js';
import { createBatch } from './batch.js';
import { Channel } from './channel.js';
import { createBrowserHash } from './hashing/in-worker.js';
import { storedOwner, Tokens } from './identity.js';
import { Link } from './link.js';
import type { Platform } from './platform.js';
import type { Peer } from './request.js';
import type { Client, ClientOptions } from './types.js';
import { exchangeByXhr } from './xhr.js';

const CONNECTIONS = 6;

/** What all clients of one page or process have in common. */
export interface Commons {
  links: Map<string, Link>;
  owners: Map<string, string>;
  platform?: Promise<Platform>;
  /** A request that shows no sign of life for this long is made again. */
  silenceMs: number;
}

export function createCommons(silenceMs = 20_000): Commons {
  return { links: new Map(), owners: new Map(), silenceMs };
}

async function loadPlatform(): Promise<Platform> {
  if (typeof XMLHttpRequest === 'undefined') return (await import('./node/platform.js')).createNodePlatform();
  return { exchange: exchangeByXhr, hash: createBrowserHash() };
}

export function createClientWith(commons: Commons, options: ClientOptions): Client {
  const page = globalThis.location as Location | undefined;
  const { origin, pathname } = new URL(options.server, page?.href);
  if (!/^https?:/.test(origin)) throw new TypeError(`The server must be an http or https address.`);
  const server = origin + pathname.replace(/\/+$/, '');
  // A page needs a connection to its own origin for other things.
  const link = commons.links.get(origin) ?? new Link(CONNECTIONS - Number(origin === page?.origin));
  commons.links.set(origin, link);
  const peer: Peer = {
    server,
    link,
    tokens: new Tokens(options),
    silenceMs: commons.silenceMs,
    get owner() {
      if (options.owner) return options.owner;
      const owner = commons.owners.get(server) ?? storedOwner(server);
      commons.owners.set(server, owner);
      return owner;
    },
    get platform() {
      return (commons.platform ??= loadPlatform());
    },
  };
  // A page's hasher starts now, to be ready for the first file.
  if (page) void peer.platform;
  return {
    get owner() {
      return peer.owner;
    },
    limits: () => new Channel(peer).call<Limits>({ route: 'limits' }, new AbortController().signal, 3),
    batch: () => createBatch(peer),
  };
}

// A browser's connections belong to the whole page, so clients that know nothing of each other must share this.
const pageWide = createCommons();

export function createClient(options: ClientOptions): Client {
  return createClientWith(pageWide, options);
}
