// One HTTP/1.1 request. `fetch` would merge repeated headers, hide the certificate, and not let a body be held back.
import { request as httpRequest, type ClientRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { TLSSocket } from 'node:tls';
import { ByteReader } from '../../../shared/bytes.js';
import { collect } from '../../support/bytes.js';
import { rootCause } from '../../support/outages.js';
import { messageOf } from '../../support/system-errors.js';
import { SECOND } from '../../support/time.js';

export const SILENCE_MS = 30 * SECOND;
const MAX_ANSWER_SIZE = 64 * 1024;

export interface Outgoing {
  method: string;
  headers?: Record<string, string | number>;
  /** The body, or a function that writes it. */
  body?: Uint8Array | ((request: ClientRequest) => void);
}

export interface Answer {
  /** 0 when none came. `text` then says why. */
  status: number;
  headers: NodeJS.Dict<string[]>;
  text: string;
  certificateExpiry?: Date;
}

async function readAnswer(response: IncomingMessage): Promise<Answer> {
  const { socket, statusCode: status = 0, headersDistinct: headers } = response;
  const validTo = socket instanceof TLSSocket ? socket.getPeerX509Certificate()?.validTo : undefined;
  const body = await collect(new ByteReader(response).upTo(MAX_ANSWER_SIZE)).catch(() => '');
  return { status, headers, text: body.toString(), certificateExpiry: validTo ? new Date(validTo) : undefined };
}

/** Never rejects, and never follows a redirect. */
export function exchange(url: URL, { method, headers, body }: Outgoing): Promise<Answer> {
  const send = url.protocol === 'https:' ? httpsRequest : httpRequest;
  // Firewalls distrust a request without Accept or User-Agent, and some servers reset one that asks them to close.
  const usual = { accept: '*/*', 'user-agent': 'softdrop-doctor', connection: 'keep-alive' };
  const request = send(url, { method, headers: { ...usual, ...headers }, agent: false, timeout: SILENCE_MS });
  return new Promise<Answer>((resolve) => {
    request.on('response', (response) => resolve(readAnswer(response)));
    request.on('timeout', () => request.destroy(new Error(`no answer in ${SILENCE_MS / SECOND} seconds`)));
    request.on('error', (error) => resolve({ status: 0, headers: {}, text: messageOf(rootCause(error)) }));
    if (typeof body === 'function') body(request);
    else request.end(body);
  }).finally(() => request.destroy());
}

/** Such as "HTTP 403", or why there was no answer. */
export function outcomeOf({ status, text }: Answer): string {
  return status === 0 ? text : `HTTP ${status}`;
}
