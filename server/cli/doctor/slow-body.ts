// Finds a proxy that limits the time for a whole request, as Traefik does by default.
import type { ClientRequest } from 'node:http';
import { isLoopbackHost } from '../../support/networks.js';
import { SECOND } from '../../support/time.js';
import { outcomeOf } from './exchange.js';
import { passed, problem, type Finding } from './finding.js';
import { formPost, reportIn, type Installation } from './installation.js';

/** Past the minute that Traefik allows. */
export const SLOW_SECONDS = 70;
/** Quick enough that no limit on pauses applies, neither a proxy's nor Softdrop's own. */
const PIECE = { size: 512, everyMs: 250 };

function hasNoProxy({ url, report, firstAnswer: { headers } }: Installation): boolean {
  return isLoopbackHost(url.hostname) && report.forwarder === 'none' && !headers.server && !headers.via;
}

function writeSlowly(request: ClientRequest, body: Uint8Array): void {
  let sent = 0;
  const timer = setInterval(() => {
    request.write(body.subarray(sent, (sent += PIECE.size)));
    if (sent < body.length) return;
    clearInterval(timer);
    request.end();
  }, PIECE.everyMs);
  request.once('close', () => clearInterval(timer));
}

/** `seconds` is undefined unless the user has chosen it. */
export async function checkSlowBody(installation: Installation, seconds?: number): Promise<Finding> {
  if (seconds === undefined && hasNoProxy(installation)) {
    return passed('slow-body', 'No proxy shows, so a slow body was not tried. To try one, add --slow 70.');
  }
  const duration = seconds ?? SLOW_SECONDS;
  const size = Math.ceil((duration * SECOND) / PIECE.everyMs) * PIECE.size;
  const { method, headers, body } = formPost(size);
  const startedAt = performance.now();
  const answer = await installation.probe({
    method,
    headers: { ...headers, 'content-length': size },
    body: (request) => writeSlowly(request, body),
  });
  if (reportIn(answer)?.received === size) return passed('slow-body', `A body that takes ${duration} seconds arrives.`);
  const elapsed = Math.round((performance.now() - startedAt) / SECOND);
  return problem(
    'slow-body',
    `A slow body was cut after ${elapsed} seconds (${outcomeOf(answer)}). The widget resumes, but forms and "curl -T" ` +
      'cannot send a file that takes longer.',
    'In Traefik, raise the entry point\'s "transport.respondingTimeouts.readTimeout". In Caddy, remove "read_body".',
  );
}
