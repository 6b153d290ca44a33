import { isProblem, parseJson } from '../../../client/engine/transport/responses.js';
import type { ProbeAnswer } from '../../routes/probe.js';
import { explainConnection } from '../../support/connection-advice.js';
import { proxyFor } from '../../support/outgoing.js';
import { exchange, type Answer, type Outgoing } from './exchange.js';

const BOUNDARY = 'softdrop-doctor';
export const FORM_TYPE = `multipart/form-data; boundary=${BOUNDARY}`;
export const FORM_START = `--${BOUNDARY}\r\nContent-Disposition: form-data; name="file"; filename="blob"\r\n\r\n`;
const FORM_END = `\r\n--${BOUNDARY}--\r\n`;

/** A multipart POST of `size` bytes in all, which is the kind of upload that even a firewall lets through. */
export function formPost(size: number, headers: Outgoing['headers'] = {}): Outgoing & { body: Uint8Array } {
  const body = Buffer.alloc(size, 'softdrop\n');
  body.write(FORM_START);
  body.write(FORM_END, size - FORM_END.length);
  return { method: 'POST', headers: { 'content-type': FORM_TYPE, ...headers }, body };
}

/** What the service reports of a request to its probe route. Undefined if something else answered. */
export function reportIn({ status, text }: Answer): ProbeAnswer | undefined {
  const json = parseJson(text) as Partial<ProbeAnswer> | undefined;
  return status === 200 && typeof json?.baseUrl === 'string' ? (json as ProbeAnswer) : undefined;
}

/** Explains why the probe route did not answer. */
async function whyUnreachable(base: string, answer: Answer): Promise<string> {
  const { status, headers, text } = answer;
  if (status === 0) {
    const direct = proxyFor(new URL(base))
      ? ' This command uses no outgoing proxy, which would distort its findings.'
      : '';
    return `Cannot reach ${base}: ${explainConnection(text, 'the address', 'http')}${direct}`;
  }
  if (headers.location) {
    const target = headers.location[0]?.replace(/\/api\/v1\/probe$/, '');
    return `${base} redirects to ${target}. Give the address that visitors end up at. A sign-in page cannot be passed.`;
  }
  if (status >= 502 && status <= 504) {
    return `The proxy at ${base} cannot reach Softdrop (HTTP ${status}). Check that it runs, on the port that the proxy names.`;
  }
  const json = parseJson(text);
  const isServed = (await exchange(new URL(`${base}/api/v1/openapi.json`), { method: 'GET' })).text.includes(
    'Softdrop',
  );
  if (!isProblem(json)) {
    return isServed
      ? `Something in front of Softdrop refuses even a small multipart POST (HTTP ${status}), so no upload can work. Allow POST below ${base}/.`
      : `${base} did not answer as Softdrop does (HTTP ${status}). Check the address.`;
  }
  if (json.code !== 'not_found') return `${base} refuses the test: ${json.detail}`;
  return isServed
    ? `The Softdrop at ${base} is older than this command. Upgrade it first.`
    : `Softdrop answers, but has nothing below ${base}. Give the address of its home page, and have the proxy strip any path in it.`;
}

/** A running service, as it is seen from outside. */
export class Installation {
  private constructor(
    /** The address that was given, with no slash at its end. */
    readonly base: string,
    readonly firstAnswer: Answer,
    readonly report: ProbeAnswer,
  ) {}

  /** Throws, with advice, unless a Softdrop answers at `address`. */
  static async reach(address: URL): Promise<Installation> {
    const base = address.origin + address.pathname.replace(/\/+$/, '');
    const answer = await exchange(new URL(`${base}/api/v1/probe`), formPost(1024));
    const report = reportIn(answer);
    if (!report) throw new Error(await whyUnreachable(base, answer));
    return new Installation(base, answer, report);
  }

  get url(): URL {
    return new URL(this.base);
  }

  /** With `early`, the service answers without waiting for the body. */
  probe(outgoing: Outgoing, { early = false } = {}): Promise<Answer> {
    return exchange(new URL(`${this.base}/api/v1/probe${early ? '?early=y' : ''}`), outgoing);
  }
}
