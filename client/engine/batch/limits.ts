import { keyInRequest } from '../../../shared/encrypted.js';
import type { Limits } from '../../../shared/wire.js';
import type { Channel } from '../transport/channel.js';
import { urlOf } from '../transport/endpoint.js';
import { UploadError } from '../errors.js';

/** Reads what the owner may send, and learns on the way what the server can do and which HTTP it speaks. */
export async function readLimits(channel: Channel, signal: AbortSignal): Promise<Limits> {
  const { endpoint } = channel;
  const url = urlOf(endpoint, 'limits');
  const note = (entries: PerformanceEntryList): void => {
    for (const { name, nextHopProtocol } of entries as PerformanceResourceTiming[]) {
      if (name === url) endpoint.pool.pace.multiplexed = /^h[23]/.test(nextHopProtocol);
    }
  };
  // An observer, because the page's own buffer of entries may be full. Node's requests are always HTTP/1.1.
  const observer = 'location' in globalThis ? new PerformanceObserver((list) => note(list.getEntries())) : undefined;
  observer?.observe({ type: 'resource' });
  try {
    const limits = await channel.call<Limits>({ route: 'limits' }, signal);
    if (endpoint.checkEncryption) await endpoint.checkEncryption(limits);
    // A key in the link counts whatever the server says, since whoever can change its records could clear the mark.
    else if (limits.keyDigest || keyInRequest(endpoint.tokens.options.request)) {
      throw new UploadError('encryption_required', 'Nothing was sent: this request takes only encrypted files.');
    }
    endpoint.features = limits.features ?? [];
    note(observer?.takeRecords() ?? []);
    return limits;
  } finally {
    // Some browsers report the entry a moment after the answer.
    if (observer) setTimeout(() => observer.disconnect(), 1000);
  }
}
