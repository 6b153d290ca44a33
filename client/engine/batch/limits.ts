import { unlessAborted } from '../../../shared/tasks.js';
import type { Limits } from '../../../shared/wire.js';
import { Channel } from '../transport/channel.js';
import { headersOf, urlOf, type Endpoint } from '../transport/endpoint.js';
import { preflight } from '../transport/preflight.js';
import { neverAborted } from '../transport/request.js';
import type { Codec } from './codec.js';

/** For limits that were read ahead: a warm-up reads them again once they are not `fresh`, and a batch needs them `usable`. */
const AHEAD_MS = { fresh: 15_000, usable: 60_000 };

/** Asks the server, and notes its version of HTTP. */
async function fetchLimits(channel: Channel, signal: AbortSignal, tries?: number): Promise<Limits> {
  const { endpoint } = channel;
  const url = urlOf(endpoint, 'limits');
  const note = (entries: PerformanceEntryList): void => {
    for (const { name, nextHopProtocol } of entries as PerformanceResourceTiming[]) {
      if (name === url) endpoint.pool.pace.multiplexed = /^h[23]/.test(nextHopProtocol);
    }
  };
  // An observer, because the page's own buffer of entries may be full. Node's requests are always HTTP/1.1.
  const observer = endpoint.platform.page ? new PerformanceObserver((list) => note(list.getEntries())) : undefined;
  observer?.observe({ type: 'resource' });
  try {
    const limits = await channel.call<Limits>({ route: 'limits' }, signal, tries);
    note(observer?.takeRecords() ?? []);
    return limits;
  } finally {
    // Some browsers report the entry a moment after the answer.
    if (observer) setTimeout(() => observer.disconnect(), 1000);
  }
}

/** All that the limits depend on. Unknown if the token is a function, which is called only for an upload. */
function senderOf(endpoint: Endpoint): string | undefined {
  const { token } = endpoint.tokens.options;
  return typeof token === 'function' ? undefined : JSON.stringify([endpoint.server, token, headersOf(endpoint)]);
}

/** The limits that were read ahead for this sender, unless they are older than `maxAgeMs`. */
function limitsAheadFor(endpoint: Endpoint, maxAgeMs: number): Promise<Limits | undefined> | undefined {
  const ahead = endpoint.pool.limitsAhead;
  return ahead && ahead.sender === senderOf(endpoint) && Date.now() - ahead.at < maxAgeMs ? ahead.limits : undefined;
}

/** Reads the limits for this sender's next batch. After a failure, that batch reads them itself. */
export function readLimitsAhead(endpoint: Endpoint): void {
  const sender = senderOf(endpoint);
  if (sender === undefined) return preflight(endpoint, ['limits']);
  if (limitsAheadFor(endpoint, AHEAD_MS.fresh)) return;
  const limits = fetchLimits(new Channel(endpoint), neverAborted(), 1).catch(() => undefined);
  endpoint.pool.limitsAhead = { sender, at: Date.now(), limits };
}

/** Reads what the owner may send, and notes the server's features. */
export async function readLimits(channel: Channel, codec: Codec, signal: AbortSignal): Promise<Limits> {
  const { endpoint } = channel;
  const ahead = limitsAheadFor(endpoint, AHEAD_MS.usable);
  // Limits that were read ahead are used once, so that a retry gets the server's present ones.
  if (ahead) endpoint.pool.limitsAhead = undefined;
  const limits = (ahead && (await unlessAborted(ahead, signal))) ?? (await fetchLimits(channel, signal));
  await codec.checkLimits(limits);
  endpoint.features = limits.features ?? [];
  return limits;
}
