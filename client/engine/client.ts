import type { Client, ClientOptions } from './types.js';

export function createClient(options: ClientOptions): Client {
  throw new Error(`The engine cannot send to ${String(options.server)} yet.`);
}
