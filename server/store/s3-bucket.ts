import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import { S3Client, type $Command, type S3ClientConfig, type S3ClientResolvedConfig } from '@aws-sdk/client-s3';
import type { ServiceInputTypes, ServiceOutputTypes } from '@aws-sdk/client-s3';
import { Refusal } from '../../shared/errors.js';
import { Outages, rootCause } from '../support/outages.js';
import { proxyAgentFor } from '../support/outgoing.js';
import { messageOf } from '../support/system-errors.js';
import { SECOND } from '../support/time.js';
import type { Part } from './s3-part.js';

/** How long a connection may keep silent. After the second such attempt, the request gets a 503. */
const PATIENCE_MS = 10 * SECOND;
/** A lookalike may say nothing while it copies a part or completes an object. */
const SLOW_FACTOR = 12;
const ATTEMPTS = 5;

/** Errors with a 4xx status that pass by themselves: throttling, damage on the way, and a credential's renewal. */
const PASSING_FAULT =
  /Timeout|SlowDown|Throttl|Digest|SHA256Mismatch|IncompleteBody|Aborted|ExpiredToken|NoSuchUpload/i;

export interface S3Options {
  /** Puts the bucket's name in the host, as Amazon does, and not in the path, as most lookalikes want it. */
  virtualHosts?: boolean;
  /** Overrides what the SDK reads from the `AWS_*` variables. */
  client?: S3ClientConfig;
  patienceMs?: number;
}

type Command<Input extends ServiceInputTypes, Output extends ServiceOutputTypes> = $Command<
  Input,
  Output,
  S3ClientResolvedConfig,
  ServiceInputTypes,
  ServiceOutputTypes
>;

interface Outgoing {
  headers: Record<string, string>;
  body?: unknown;
}

/** The name that S3 gave to the error behind a failed call. */
export function faultOf(error: unknown): string | undefined {
  const cause = rootCause(error);
  return cause instanceof Error ? cause.name : undefined;
}

/** Whether S3 has refused the call in a way that repeating it cannot change. */
export function isPermanent(error: unknown): boolean {
  const { $metadata } = (rootCause(error) ?? {}) as { $metadata?: { httpStatusCode?: number } };
  const status = $metadata?.httpStatusCode ?? 0;
  const isRefused = status === 501 || (status >= 400 && status < 500 && status !== 408 && status !== 429);
  return isRefused && !PASSING_FAULT.test(faultOf(error) ?? '');
}

/** Whether requests go to another server than Amazon's. */
export function usesLookalike({ endpoint }: S3ClientConfig = {}): boolean {
  return Boolean(endpoint || process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL);
}

/** Where requests go, as far as `no_proxy` needs to know. */
function endpointOf({ endpoint }: S3ClientConfig, region = 'us-east-1'): URL {
  const { AWS_ENDPOINT_URL_S3, AWS_ENDPOINT_URL } = process.env;
  const given = typeof endpoint === 'string' ? endpoint : AWS_ENDPOINT_URL_S3 || AWS_ENDPOINT_URL;
  return URL.parse(given ?? '') ?? new URL(`https://s3.${region}.amazonaws.com`);
}

function newClient(config: S3ClientConfig, patienceMs: number, silenceMs: number): S3Client {
  const { AWS_REGION, AWS_DEFAULT_REGION, AWS_PROFILE } = process.env;
  const isLookalike = usesLookalike(config);
  // Each download holds a connection for as long as its reader takes.
  const pool = { keepAlive: true, maxSockets: Infinity };
  const agent = proxyAgentFor(endpointOf(config, AWS_REGION || AWS_DEFAULT_REGION || undefined), pool) ?? pool;
  return new S3Client({
    // The SDK reads the other variables itself, but has none for path-style addresses.
    forcePathStyle: isLookalike,
    region: AWS_REGION || AWS_DEFAULT_REGION || (isLookalike && !AWS_PROFILE ? 'us-east-1' : undefined),
    maxAttempts: ATTEMPTS,
    // Bodies are covered by the SHA-256 in their signature, which every lookalike checks too.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    expectContinueHeader: false,
    requestHandler: { connectionTimeout: patienceMs, socketTimeout: silenceMs, httpAgent: agent, httpsAgent: agent },
    ...config,
  });
}

/**
 * Sends commands to a bucket. The SDK repeats those that were throttled or cut, and what still fails becomes a 503. A
 * permanent refusal becomes a 500, so that clients do not wait for an outage to end.
 */
export class Bucket {
  readonly outages = new Outages('file storage');
  /** Whether the store has a working UploadPartCopy. */
  copiesParts = true;
  private readonly quick: S3Client;
  private readonly slow: S3Client;

  constructor(
    readonly name: string,
    { client: given = {}, virtualHosts, patienceMs = PATIENCE_MS }: S3Options,
  ) {
    const client = virtualHosts ? { ...given, forcePathStyle: false } : given;
    this.quick = newClient(client, patienceMs, patienceMs);
    const { credentials } = this.quick.config;
    this.slow = newClient({ ...client, credentials }, patienceMs, SLOW_FACTOR * patienceMs);
  }

  async send<Input extends ServiceInputTypes, Output extends ServiceOutputTypes>(
    command: Command<Input, Output>,
    { body, slow = false, withMd5 = false }: { body?: Part; slow?: boolean; withMd5?: boolean } = {},
  ): Promise<Output> {
    this.outages.check();
    command.middlewareStack.add(
      (next) => (args) => {
        const { headers, body: text } = args.request as Outgoing;
        if (body) headers['x-amz-content-sha256'] = body.sha256();
        if (withMd5) headers['content-md5'] = createHash('md5').update(String(text)).digest('base64');
        return next(args);
      },
      { step: 'build' },
    );
    let silences = 0;
    // This step runs once for each attempt. A stream that the SDK itself was given would not be sent again.
    command.middlewareStack.add(
      (next) => async (args) => {
        const stream = body && Readable.from(body.read(), { objectMode: false }).on('error', () => undefined);
        try {
          return await next(stream ? { ...args, request: { ...(args.request as Outgoing), body: stream } } : args);
        } catch (error) {
          const isSilence = faultOf(error) === 'TimeoutError' && /\d ms/.test(messageOf(error));
          if (!isSilence || (++silences < 2 && !slow)) throw error;
          this.outages.noteSilence(error);
          // eslint-disable-next-line preserve-caught-error -- The SDK would find the timeout in `cause`, and try again.
          throw new Error('S3 does not answer');
        } finally {
          stream?.destroy();
        }
      },
      { step: 'deserialize', priority: 'high' },
    );
    return (slow ? this.slow : this.quick).send(command).catch((error: unknown) => {
      if (!isPermanent(error)) throw this.outages.refusal(error);
      const detail = "The service's file storage refuses a request. Its operator finds the cause in the log.";
      throw new Refusal('internal_error', detail, {}, { cause: error });
    });
  }

  close(): void {
    this.quick.destroy();
    this.slow.destroy();
  }
}
