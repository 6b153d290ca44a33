// Checks of the connection: its encryption, and the flow-control windows that cap an upload's speed.
import { once } from 'node:events';
import { connect as connectHttp2 } from 'node:http2';
import { isIP } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { MiB } from '../../../shared/chunks.js';
import { formatSize } from '../../../shared/sizes.js';
import { DAY } from '../../support/time.js';
import { SILENCE_MS } from './exchange.js';
import { passed, problem, type Finding } from './finding.js';
import type { Installation } from './installation.js';

/** About what TCP itself allows one connection on Linux. */
const GOOD_WINDOW = 4 * MiB;
const DISTANT_ROUND_TRIP_SECONDS = 0.1;
const LOOPBACK = /^(localhost|.+\.localhost|127(\.\d+){3}|\[::1\])$/;

export function checkTls({ url, firstAnswer: { certificateExpiry } }: Installation): Finding {
  if (certificateExpiry) {
    const days = Math.floor((certificateExpiry.getTime() - Date.now()) / DAY);
    const until = certificateExpiry.toISOString().slice(0, 10);
    return passed('tls', `The certificate is valid until ${until} (whole days left: ${days}).`);
  }
  if (LOOPBACK.test(url.hostname)) return passed('tls', 'There is no TLS, and on this machine none is needed.');
  return problem(
    'tls',
    'There is no TLS, so anyone on the way can read files, links and passwords.',
    'Set SOFTDROP_TLS_CERT and SOFTDROP_TLS_KEY, or put a proxy with TLS in front.',
  );
}

/** The bytes that one upload may have under way over HTTP/2. Undefined if a browser would get HTTP/1.1. */
async function http2WindowOf(url: URL): Promise<number | undefined> {
  const host = url.hostname.replace(/^\[(.*)\]$/, '$1');
  const signal = AbortSignal.timeout(SILENCE_MS);
  const servername = isIP(host) ? undefined : host;
  const socket = connectTls({ host, port: Number(url.port || 443), servername, ALPNProtocols: ['h2', 'http/1.1'] });
  try {
    await once(socket, 'secureConnect', { signal });
    if (socket.alpnProtocol !== 'h2') return undefined;
    const session = connectHttp2(url, { createConnection: () => socket }).on('error', () => undefined);
    // A server widens the connection's window after its settings. By the end of a request, both have arrived.
    const request = session.request({ ':path': `${url.pathname.replace(/\/$/, '')}/healthz` });
    await once(request.resume(), 'end', { signal });
    const window = Math.min(session.remoteSettings.initialWindowSize ?? 0, session.state.remoteWindowSize ?? 0);
    session.destroy();
    return window;
  } finally {
    socket.destroy();
  }
}

export async function checkHttp2({ url }: Installation): Promise<Finding> {
  const window = url.protocol === 'https:' ? await http2WindowOf(url) : undefined;
  if (window === undefined) return passed('http2', 'Browsers get HTTP/1.1, which uploads on several connections.');
  if (window >= GOOD_WINDOW) return passed('http2', `Browsers get HTTP/2, with a window of ${formatSize(window)}.`);
  const speed = formatSize(Math.round(window / DISTANT_ROUND_TRIP_SECONDS));
  return problem(
    'http2',
    `Browsers get HTTP/2 with a window of only ${formatSize(window)}. From 100 ms away, that holds a request to ${speed}/s.`,
    'Turn HTTP/2 off for this site: in Caddy with "alpn http/1.1" in its tls block, in Traefik with "alpnProtocols", ' +
      'in nginx by leaving out "http2". ' +
      'Or set nginx\'s "http2_body_preread_size" and "client_body_buffer_size" to 4m.',
  );
}

export function checkHttp3({ firstAnswer: { headers } }: Installation): Finding {
  if (!headers['alt-svc']?.some((value) => /\bh3\b/.test(value))) return passed('http3', 'HTTP/3 is not offered.');
  return problem(
    'http3',
    'HTTP/3 is offered. Browsers then put all uploads on one connection, whose window this command cannot measure.',
    'Remove the Alt-Svc header: in Caddy with "header -Alt-Svc".',
  );
}
