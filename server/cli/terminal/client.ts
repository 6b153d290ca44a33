import { createClientWith, createCommons } from '../../../client/engine/client.js';
import type { Client, ClientOptions } from '../../../client/engine/index.js';
import { createNodePlatform } from '../../../client/engine/platform/node/platform.js';
import { proxyAgentFor } from '../../support/outgoing.js';

/** The engine, with its uploads going through the user's proxy if there is one. */
export function createClient(options: ClientOptions): Client {
  const platform = createNodePlatform((url) => proxyAgentFor(url, { keepAlive: true }));
  return createClientWith({ ...createCommons(), platform }, options);
}
