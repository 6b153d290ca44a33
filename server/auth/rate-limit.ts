// Our own rather than @fastify/rate-limit: a request is counted on arrival, and moved to its owner once that is known.
import type { FastifyRequest } from 'fastify';
import { Refusal } from '../../shared/errors.js';
import type { Proxies } from '../http/proxies.js';
import { Buckets } from '../support/buckets.js';
import { MINUTE } from '../support/time.js';

const REFILL_MINUTES = 10;

/** Limits the requests of each address, and of each signed-in owner. The counts are per process, not per cluster. */
export class RateLimit {
  private readonly buckets: Buckets | undefined;
  /** Requests that are over their address's rate limit. They go on only if they turn out to be signed in. */
  private readonly overLimit = new WeakMap<FastifyRequest, Refusal>();

  constructor(
    limit: number,
    private readonly proxies: Proxies,
  ) {
    if (limit > 0) this.buckets = new Buckets(limit, REFILL_MINUTES * MINUTE);
  }

  /** Counts a request against its address. */
  arrive(request: FastifyRequest): void {
    const refusal = this.buckets && this.charge(this.proxies.clientOf(request).address);
    if (refusal) this.overLimit.set(request, refusal);
  }

  /** Moves a request from its address to the owner, so that colleagues behind one address do not share a limit. */
  signIn(request: FastifyRequest, owner: string): void {
    if (!this.overLimit.delete(request)) this.buckets?.giveBack(this.proxies.clientOf(request).address);
    const refusal = this.charge(owner);
    if (refusal) throw refusal;
  }

  refusalOf(request: FastifyRequest): Refusal | undefined {
    return this.overLimit.get(request);
  }

  throwIfOverLimit(request: FastifyRequest): void {
    const refusal = this.refusalOf(request);
    if (refusal) throw refusal;
  }

  private charge(key: string): Refusal | undefined {
    const retryAfter = this.buckets?.take(key);
    if (!this.buckets || !retryAfter) return undefined;
    const { limit } = this.buckets;
    const detail = `The limit is ${limit} requests in ${REFILL_MINUTES} minutes. Try again in ${retryAfter} s.`;
    return new Refusal('rate_limited', detail, { limit, retryAfter });
  }
}
