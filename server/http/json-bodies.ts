// A JSON body is buffered whole, and takes many times its length in memory once parsed. So each body's size, depth and
// number of values are limited, and all bodies together share one memory budget.
import { isUtf8 } from 'node:buffer';
import type { FastifyReply } from 'fastify';
import { MiB } from '../../shared/chunks.js';
import { Refusal } from '../../shared/errors.js';
import { formatSize } from '../../shared/sizes.js';
import { collect, type Bytes } from '../support/bytes.js';
import { SECOND } from '../support/time.js';

const MAX_DEPTH = 16;
/**
 * The limit on values. The base fits the longest list of CRCs or fields; a route with a higher byte limit gets more.
 */
const [BASE_VALUES, BYTES_PER_FURTHER_VALUE] = [250_000, 100];
/** Estimated bytes of memory that a request needs for each byte, value, and array or object in its body. */
const COST = { byte: 3, value: 30, container: 1000 };
/** The memory budget of all bodies together, and the cost below which a body is not counted against it. */
const [BUDGET, FREE_COST] = [96 * MiB, MiB / 4];
/** When the budget is full, a request that has waited this long for its client is disconnected to make room. */
const EVICT_AFTER_MS = 10 * SECOND;

const [QUOTE, BACKSLASH, COMMA, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\,[]{}');

/** Counts the bytes, values and depth of streaming JSON without parsing it, and refuses it past a limit. */
class JsonMeter {
  private length = 0;
  private values = 0;
  private containers = 0;
  private depth = 0;
  private inString = false;
  private escaped = false;

  constructor(private readonly limit: number) {}

  get cost(): number {
    return this.length * COST.byte + this.values * COST.value + this.containers * COST.container;
  }

  add(piece: Uint8Array): void {
    if ((this.length += piece.length) > this.limit) throw jsonTooLarge(this.limit);
    for (let at = 0; at < piece.length; at++) this.see(piece[at]);
    const limit = BASE_VALUES + Math.floor(this.limit / BYTES_PER_FURTHER_VALUE);
    if (this.values <= limit) return;
    throw new Refusal('request_too_large', `The JSON has more than the limit of ${limit} values.`, { limit });
  }

  private see(byte: number | undefined): void {
    if (this.escaped) this.escaped = false;
    else if (byte === QUOTE) this.inString = !this.inString;
    else if (this.inString) this.escaped = byte === BACKSLASH;
    else if (byte === COMMA) this.values++;
    else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) this.depth--;
    else if (byte === OPEN_LIST || byte === OPEN_OBJECT) this.enter();
  }

  private enter(): void {
    this.values++;
    this.containers++;
    if (++this.depth <= MAX_DEPTH) return;
    throw new Refusal('invalid_request', `The JSON is nested more than ${MAX_DEPTH} deep.`, { limit: MAX_DEPTH });
  }
}

export function jsonTooLarge(limit: number): Refusal {
  return new Refusal('request_too_large', `The JSON is larger than the limit of ${formatSize(limit)}.`, { limit });
}

/** Reads JSON bodies within a shared memory budget. A body counts against it until its response is closed. */
export class JsonBodies {
  private readonly large = new Map<FastifyReply, { cost: number; since: number }>();

  async read(reply: FastifyReply, bytes: Bytes, limit: number): Promise<string> {
    const body = await collect(this.measured(reply, bytes, new JsonMeter(limit)));
    if (!isUtf8(body)) throw new Refusal('invalid_request', 'The JSON is not in UTF-8.');
    return body.toString();
  }

  private async *measured(reply: FastifyReply, bytes: Bytes, meter: JsonMeter): AsyncGenerator<Uint8Array> {
    for await (const piece of bytes) {
      meter.add(piece);
      if (meter.cost > FREE_COST && !reply.raw.destroyed) this.charge(reply, meter.cost);
      yield piece;
    }
  }

  /**
   * Charges a body to the budget, or refuses it with 503. A single body always fits, so one request always succeeds.
   */
  private charge(reply: FastifyReply, cost: number): void {
    const { large } = this;
    if (!large.has(reply)) reply.raw.once('close', () => large.delete(reply));
    large.set(reply, { cost, since: large.get(reply)?.since ?? Date.now() });
    const fits = (): boolean =>
      large.size === 1 || [...large.values()].reduce((sum, one) => sum + one.cost, 0) <= BUDGET;

    for (const [other, { since }] of large) {
      if (fits()) return;
      const waitsForClient = !other.request.raw.complete || other.sent;
      if (other === reply || !waitsForClient || since > Date.now() - EVICT_AFTER_MS) continue;
      large.delete(other);
      other.raw.destroy();
    }
    if (fits()) return;
    large.delete(reply);
    const detail = 'The service is busy with other long lists. Try again in a moment.';
    throw new Refusal('unavailable', detail, { retryAfter: 2 });
  }
}
