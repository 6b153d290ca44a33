import type { Limits } from '../../../shared/wire.js';
import type { Channel } from '../transport/channel.js';
import { urlOf } from '../transport/endpoint.js';
import type { Codec } from './codec.js';

/** Reads what the owner may send, and notes the server's features and its version of HTTP. */
export async function readLimits(channel: Channel, codec: Codec, signal: AbortSignal): Promise<Limits> {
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
    const limits = await channel.call<Limits>({ route: 'limits' }, signal);
    await codec.checkLimits(limits);
    endpoint.features = limits.features ?? [];
    note(observer?.takeRecords() ?? []);
    return limits;
  } finally {
    // Some browsers report the entry a moment after the answer.
    if (observer) setTimeout(() => observer.disconnect(), 1000);
  }
}
