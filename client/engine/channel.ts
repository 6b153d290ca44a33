import { backoffMs, errorOf, isBusy, isOutage, isProblem, parseJson, proxyLimit, retryAfterMs } from './answers.js';
import { UploadError } from './errors.js';
import { sizeOf, sum, type Reply } from './platform.js';
import { request, type Call, type Peer } from './request.js';

/** A request failed in a way that passes, and the time to try again has come. */
export class Setback extends Error {
  /** `refusal` is the evidence that a proxy refuses bodies of `size`: it adds up to `CERTAIN`. */
  constructor(
    readonly refusal = 0,
    readonly size = 0,
  ) {
    super();
  }
}

export const CERTAIN = 6;
const SUSPECTED = 2;
/** No proxy has a limit below this. */
const ALWAYS_FITS = 1024;
const MAX_FAULTS = 3;

/** One batch's requests: it tells a refusal from a passing fault, and waits the faults out. */
export class Channel {
  #active = 0;
  #resting = 0;
  readonly #alarms = new Set<() => void>();
  readonly #history = new Map<string, { failures: number; faults: number; silences: number }>();
  #probe: Promise<boolean> | undefined;

  constructor(
    readonly peer: Peer,
    readonly onChange?: () => void,
  ) {}

  get waiting(): boolean {
    return this.#resting > 0 && this.#active === 0;
  }

  readonly wake = (): void => this.#alarms.forEach((ring) => ring());

  /** Repeats the call until it is answered or refused. With `tries`, gives up after that many, outage or not. */
  async call<Answer>(call: Call, signal: AbortSignal, tries = Infinity): Promise<Answer> {
    for (let refusal = 0; ;) {
      try {
        return await this.attempt<Answer>(call, signal, --tries);
      } catch (error) {
        if (!(error instanceof Setback)) throw error;
        if ((refusal += error.refusal) >= CERTAIN) throw proxyLimit(error.size);
      }
    }
  }

  /** Makes the call once. Throws a `Setback` when the caller should plan again, and an `UploadError` when not. */
  async attempt<Answer>(call: Call, signal: AbortSignal, triesLeft = Infinity): Promise<Answer> {
    const { tokens, link, server, silenceMs } = this.peer;
    const body = call.bytes ?? (call.json && [new TextEncoder().encode(JSON.stringify(call.json))]);
    const size = sum(body ?? [], sizeOf);
    // Requests that fail together count once, since each starts from the same history.
    const past = { failures: 0, faults: 0, silences: 0, ...this.#history.get(call.route) };
    const token = tokens.current();
    let reply: Reply & { silent?: boolean } = { status: 0, text: '' };
    let tokenError;
    try {
      const bearer = await within(silenceMs, token.value).catch((error: unknown) => {
        tokens.forget(token);
        call.onFailure?.();
        tokenError = new UploadError('token_unavailable', `No token could be fetched: ${String(error)}`);
      });
      if (!tokenError) {
        this.#count(1, 0);
        // On a slow link, a body can sit in a buffer for long after it seems to have left.
        const usual = call.bytes ? 1.5 * link.pace.lastMs : 0;
        const patience = Math.min(8 * silenceMs, Math.max(usual, silenceMs * 2 ** past.silences));
        reply = await request(this.peer, call, body, bearer || undefined, patience, signal).finally(() =>
          this.#count(-1, 0),
        );
      }
    } finally {
      call.connection?.();
    }

    const { status, silent } = reply;
    const json = parseJson(reply.text);
    if (status === 204 || (json && (status === 200 || status === 201))) {
      token.onTrial = false;
      this.#history.delete(call.route);
      return json as Answer;
    }
    signal.throwIfAborted();
    if (json?.code === 'chunk_held' || (status === 401 && tokens.renew(token))) throw new Setback();
    if (status === 413 && !isProblem(json)) {
      link.pace.refused(size);
      throw new Setback(CERTAIN, size);
    }
    if (status === 202 || isProblem(json)) token.onTrial &&= status === 401;

    const error = tokenError ?? errorOf(reply, server);
    const fault = status === 500 || json?.code === 'incomplete_body';
    if (!(fault || isOutage(status) || isBusy(status)) || triesLeft <= 0) throw error;
    await call.checkSource?.();
    if (call.bytes && !status && (silent || past.failures > 1)) link.pace.struggling();

    // Another origin's 413 reaches a page as a network error. It differs from an outage in that small requests pass.
    const reachable = !isOutage(status) || triesLeft < Infinity || (await this.#reachable());
    const suspect = reachable && !status && !silent && !tokenError && size > Math.max(ALWAYS_FITS, link.pace.accepted);
    if (suspect) link.pace.refused(size);
    if (fault || (tokenError && reachable)) past.faults++;
    if (silent) past.silences++;
    this.#history.set(call.route, { ...past, failures: suspect || status === 202 ? 0 : past.failures + 1 });
    if (past.faults > MAX_FAULTS) {
      this.#history.delete(call.route);
      throw error;
    }

    const resting = Number(status !== 202 && (!reachable || status > 0 || past.failures > 1));
    this.#count(0, resting);
    try {
      const asked = retryAfterMs(reply);
      await this.#sleep(asked ?? backoffMs(past.failures), signal, !asked);
      if (!reachable) {
        for (let round = 1; !(await this.#reachable()); round++) await this.#sleep(backoffMs(round), signal, true);
        this.wake();
      }
    } finally {
      this.#count(0, -resting);
    }
    throw new Setback(suspect ? SUSPECTED : 0, size);
  }

  #reachable(): Promise<boolean> {
    const { signal } = new AbortController();
    return (this.#probe ??= request(this.peer, { route: 'limits' }, undefined, undefined, this.peer.silenceMs, signal)
      .then(({ status }) => !isOutage(status))
      .finally(() => (this.#probe = undefined)));
  }

  async #sleep(ms: number, signal: AbortSignal, wakeable: boolean): Promise<void> {
    signal.throwIfAborted();
    await new Promise<void>((resolve) => {
      const ring = (): void => {
        clearTimeout(timer);
        this.#alarms.delete(ring);
        signal.removeEventListener('abort', ring);
        globalThis.removeEventListener?.('online', ring);
        resolve();
      };
      const timer = setTimeout(ring, ms);
      signal.addEventListener('abort', ring);
      if (!wakeable) return;
      this.#alarms.add(ring);
      globalThis.addEventListener?.('online', ring);
    });
    signal.throwIfAborted();
  }

  #count(active: number, resting: number): void {
    this.#active += active;
    this.#resting += resting;
    this.onChange?.();
  }
}

function within<Value>(ms: number, promise: Promise<Value>): Promise<Value> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(reject, ms, 'it took too long');
    void promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
