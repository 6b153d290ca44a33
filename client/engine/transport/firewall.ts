// Gets past web application firewalls, which refuse PUT, raw bodies and long JSON, but let forms with a file through.
import { isProblem, parseJson } from './responses.js';
import { utf8, type Wrap } from './body.js';
import type { ConnectionPool } from './connection-pool.js';
import { serverHas, type Endpoint } from './endpoint.js';
import { UploadError } from '../errors.js';
import { randomId } from './identity.js';
import { request, type Call, type Outcome } from './request.js';

/** A valid request of bytes that stores nothing, and that no limit on sizes can refuse. */
const EMPTY_PACK: Call = { route: 'files', bytes: [utf8('{"files":[]}\n')] };

/** Which bodies of bytes get through, if they are small. It stays `unknown` when a probe gets no answer. */
type AllowedBodies = 'raw' | 'forms' | 'none' | 'unknown';

export interface StoppedRequest {
  call: Call;
  outcome: Outcome;
  bearer: string | undefined;
  /** Whether it was certainly refused, and not perhaps lost. */
  wasRefused: boolean;
}

/** The probes that are under way. Requests that fail together share them. */
const probes = new WeakMap<ConnectionPool, Promise<AllowedBodies>>();

/** The form is written here, since `FormData` is of no use to `node:http`. */
const asMultipart: Wrap = ({ parts }) => {
  const boundary = randomId();
  const disposition = 'Content-Disposition: form-data; name="file"; filename="blob"';
  const head = utf8(`--${boundary}\r\n${disposition}\r\nContent-Type: application/octet-stream\r\n\r\n`);
  const tail = utf8(`\r\n--${boundary}--\r\n`);
  return { method: 'POST', type: `multipart/form-data; boundary=${boundary}`, parts: [head, ...parts, tail] };
};

function reachedServer({ status, text }: Outcome): boolean {
  const json = parseJson(text);
  return isProblem(json) || (status === 200 && json !== undefined);
}

async function probe(endpoint: Endpoint, bearer: string | undefined): Promise<AllowedBodies> {
  const send = (wrap?: Wrap): Promise<Outcome> => request(endpoint, EMPTY_PACK, { bearer, wrap });
  if (reachedServer(await send())) return 'raw';
  const form = serverHas(endpoint, 'multipart') ? await send(asMultipart) : undefined;
  // The first probe may have met the end of an outage.
  if (reachedServer(await send())) return 'raw';
  if (form && reachedServer(form)) return 'forms';
  return form?.status === 0 ? 'unknown' : 'none';
}

/**
 * Switches to multipart forms where that helps. Returns true if the request should simply be repeated, and false if its
 * size may be the cause. Throws when uploads are refused in any form.
 */
export async function reroute(
  endpoint: Endpoint,
  { call, outcome, bearer, wasRefused }: StoppedRequest,
): Promise<boolean> {
  const { pool, server } = endpoint;
  if (pool.wrap.bytes) return !outcome.wrapped;
  if (!call.bytes) {
    // JSON is small, so both ways are simply tried in turn.
    pool.wrap.json = serverHas(endpoint, 'multipart') && !outcome.wrapped ? asMultipart : undefined;
    return false;
  }
  if (pool.putWorks) return false;

  const probing = probes.get(pool) ?? probe(endpoint, bearer).finally(() => probes.delete(pool));
  probes.set(pool, probing);
  const allowed = await probing;
  if (allowed === 'forms') pool.wrap = { bytes: asMultipart, json: asMultipart };
  if (allowed !== 'none' || !wasRefused) return allowed === 'forms';
  const { status } = outcome;
  const message = `A proxy or firewall in front of ${server} refuses uploads of any size (HTTP ${status}). It must allow PUT.`;
  throw new UploadError('unexpected_answer', message, { status });
}
