// Checks of what a proxy or a firewall does to a request's method and body.
import type { ClientRequest } from 'node:http';
import { MiB } from '../../../shared/chunks.js';
import { formatSize } from '../../../shared/sizes.js';
import { outcomeOf, type Answer, type Outgoing } from './exchange.js';
import { passed, problem, type Finding } from './finding.js';
import { FORM_START, FORM_TYPE, formPost, reportIn, type Installation } from './installation.js';

const SENT_SIZES = [MiB / 4, 2 * MiB, 8 * MiB, 32 * MiB];
/** Too large to send. A proxy that would refuse them does so as soon as it sees the Content-Length. */
const DECLARED_SIZES = [128 * MiB, 1024 * MiB, 10 * 1024 * MiB];
/** A body that trickles for five seconds, and so stays far from its end. */
const TRICKLE = { pieceSize: 4096, pieces: 50, everyMs: 100 };
/** More than a trickle sends, and less than nginx's default limit. */
const TRICKLED_SIZE = 900 * 1024;
const STILL_WAITING = 'no answer while the body was incomplete';

export async function checkMethods(installation: Installation): Promise<Finding> {
  const requests: Outgoing[] = [
    { method: 'PUT', headers: { 'content-type': 'application/octet-stream' }, body: Buffer.alloc(1024, 'softdrop\n') },
    { method: 'PATCH', headers: { 'content-type': 'application/json' }, body: Buffer.from('{}') },
    { method: 'DELETE' },
  ];
  const blocked: string[] = [];
  for (const request of requests) {
    const answer = await installation.probe(request);
    if (!reportIn(answer)) blocked.push(`${request.method} (${outcomeOf(answer)})`);
  }
  if (blocked.length === 0) return passed('methods', 'PUT, PATCH and DELETE get through.');
  return problem(
    'methods',
    `A proxy or firewall blocks ${blocked.join(', ')}. The widget and the pages get by with POST, but "curl -T", tus and other programs need these methods.`,
    "Allow them, and bodies of application/octet-stream. In OWASP's Core Rule Set that is rules 900200 and 900220.",
  );
}

function trickle(request: ClientRequest): void {
  let sent = 0;
  request.write(FORM_START);
  const timer = setInterval(() => {
    if (sent++ < TRICKLE.pieces) request.write(Buffer.alloc(TRICKLE.pieceSize, 'softdrop\n'));
    else request.destroy(new Error(STILL_WAITING));
  }, TRICKLE.everyMs);
  request.once('close', () => clearInterval(timer));
}

/** Declares a body of `size` and never finishes it. The service answers at once, if the request reaches it. */
function beginOnly(installation: Installation, size: number): Promise<Answer> {
  const headers = { 'content-type': FORM_TYPE, 'content-length': size };
  return installation.probe({ method: 'POST', headers, body: trickle }, { early: true });
}

export async function checkBuffering(installation: Installation): Promise<Finding> {
  const answer = await beginOnly(installation, TRICKLED_SIZE);
  if (reportIn(answer)) return passed('buffering', 'Bodies reach Softdrop as they are sent.');
  if (answer.text !== STILL_WAITING) {
    const text = `Buffering could not be tested: a request of ${formatSize(TRICKLED_SIZE)} was refused (${outcomeOf(answer)}).`;
    return problem('buffering', text, 'Raise the limit on bodies, and run this again.');
  }
  return problem(
    'buffering',
    'A proxy holds each body back until it is whole. Uploads are slower, fill its disk, and lose a whole request at each cut.',
    'In nginx, set "proxy_request_buffering off" and "proxy_http_version 1.1". In Caddy, remove "request_buffers". ' +
      'A firewall that inspects bodies needs an exception for this site.',
  );
}

function bodyLimit(taken: number, refused: number, answer: Answer): Finding {
  return problem(
    'body-limit',
    `A body of ${formatSize(refused)} is refused (${outcomeOf(answer)}), though one of ${formatSize(taken)} passes. ` +
      'The widget adapts with smaller requests, but forms and "curl -T" cannot send a file past that limit.',
    'In nginx, set "client_max_body_size 0". In Caddy, remove "request_body". In ModSecurity, raise SecRequestBodyLimit.',
  );
}

export async function checkBodyLimit(installation: Installation): Promise<Finding> {
  const { maxFileSize } = installation.report;
  const sizes = [
    ...[...SENT_SIZES, ...DECLARED_SIZES].filter((size) => size < maxFileSize),
    Math.max(maxFileSize, 1024),
  ];
  let taken = installation.report.received;
  for (const size of sizes) {
    const isSent = size <= Math.max(...SENT_SIZES);
    const answer = await (isSent ? installation.probe(formPost(size)) : beginOnly(installation, size));
    // A buffering proxy that waits for the rest has not refused the length. Each further try would wait as long.
    if (answer.text === STILL_WAITING) return passed('body-limit', `A body of ${formatSize(size)} is not refused.`);
    if (reportIn(answer)?.received !== (isSent ? size : 0)) return bodyLimit(taken, size, answer);
    taken = size;
  }
  return passed('body-limit', `A body of ${formatSize(maxFileSize)}, the largest file allowed, is not refused.`);
}
