import { MIN_CHUNK_SIZE } from '../../../shared/chunks.js';
import { unlessAborted, within } from '../../../shared/tasks.js';
import {
  awaitsScan,
  backoffMs,
  errorOf,
  isBusy,
  isFilterStatus,
  isOutage,
  isProblem,
  isSignedOut,
  isSuccess,
  parseJson,
  proxyLimit,
  Refused,
  retryAfterMs,
} from './responses.js';
import { serverHas, type Endpoint } from './endpoint.js';
import { UploadError } from '../errors.js';
import { reroute } from './firewall.js';
import type { Token } from './identity.js';
import { probeAccess } from './probe.js';
import { ALWAYS_FITS, request, type Call, type Outcome } from './request.js';
import { EVIDENCE, RetryableError, RetryTimer } from './retry.js';

const MAX_FAULTS = 3;
/** After this many 502s in a row from a server that answers other requests, they count as refusals and no longer as outages. */
const MAX_BAD_GATEWAYS = 4;
/** A request's idle timeout grows on a slow link, up to this many times `silenceMs`. */
const MAX_TIMEOUT_FACTOR = 8;

/** What has gone wrong on one route since its last success. */
interface Streak {
  /** Failures of any kind. Each lengthens the backoff. */
  failures: number;
  /** Failures that waiting is unlikely to mend, such as a 500. */
  faults: number;
  stalls: number;
  /** Tokens that this route has refused. Counted here, since other routes may accept each new token and so allow another. */
  renewals: number;
}

/** A try that failed for a reason that may be temporary. */
interface Failure {
  call: Call;
  outcome: Outcome;
  /** What to throw if the retries fail too. */
  error: UploadError;
  streak: Streak;
  bearer?: string;
  /** Set if no request at all gets through: the server is unreachable, or the visitor is signed out. */
  accessError: UploadError | undefined;
}

/** One batch's requests. It tells a final refusal from a temporary failure, and retries the latter. */
export class Channel {
  /** The cause of the latest wait. */
  waitReason: UploadError | undefined;
  /** Whether the latest answer says that an order waits for the virus scan. It stays set while the order is repeated. */
  awaitsScan = false;
  #active = 0;
  #backingOff = 0;
  readonly #retryTimer = new RetryTimer();
  readonly #streaks = new Map<string, Streak>();
  #probe: Promise<UploadError | undefined> | undefined;

  constructor(
    readonly endpoint: Endpoint,
    readonly onChange?: () => void,
  ) {}

  /** Whether nothing is under way, and something waits for the network or a busy server, or the virus scan. */
  get waiting(): boolean {
    return this.awaitsScan || (this.#backingOff > 0 && this.#active === 0);
  }

  /** Makes the waiting requests try again at once. */
  wake(): void {
    this.#retryTimer.wake();
  }

  /** Says that a request on this route did some good, although it failed. The next backoff is the shortest again. */
  forgetFailures(route: string): void {
    this.#streaks.delete(route);
  }

  /** Repeats the call until it is answered or refused. With `tries`, throws after that many, outage or not. */
  async call<Answer>(call: Call, signal: AbortSignal, tries = Infinity): Promise<Answer> {
    let evidence = 0;
    for (let triesLeft = tries - 1; ; triesLeft--) {
      try {
        return await this.attempt<Answer>(call, signal, triesLeft);
      } catch (error) {
        if (!(error instanceof RetryableError)) throw error;
        evidence += error.evidence;
        if (evidence >= EVIDENCE.certain) throw proxyLimit(error.size);
      }
    }
  }

  /** Makes the call once. Throws a `RetryableError` when the caller should try again, and an `UploadError` when not. */
  async attempt<Answer>(call: Call, signal: AbortSignal, triesLeft = Infinity): Promise<Answer> {
    const { tokens, pool, server } = this.endpoint;
    // Requests that fail together count once, since each starts from a copy of the same streak.
    const streak = { failures: 0, faults: 0, stalls: 0, renewals: 0, ...this.#streaks.get(call.route) };
    const token = tokens.current();
    const { outcome, bearer, tokenError } = await this.#send(call, token, streak, signal).finally(call.connection);

    const { status, size } = outcome;
    const json = parseJson(outcome.text);
    this.awaitsScan = awaitsScan(json?.code);
    if (isSuccess(call.route, status, json)) {
      token.isUnproven = false;
      this.#streaks.delete(call.route);
      return json as Answer;
    }
    signal.throwIfAborted();
    if (json?.code === 'chunk_held') throw new RetryableError();
    if (status === 401 && tokens.renew(token)) {
      this.#streaks.set(call.route, streak);
      if (++streak.renewals <= MAX_FAULTS) throw new RetryableError();
      this.#streaks.delete(call.route);
    }
    if (status === 413 && !isProblem(json)) {
      pool.pace.refused(size);
      throw new RetryableError(EVIDENCE.certain, outcome.plannedSize);
    }
    if (triesLeft > 0 && this.#isWorthRetryAtOnce(outcome, streak)) {
      await call.beforeRetry?.();
      this.#streaks.set(call.route, { ...streak, failures: Math.max(1, streak.failures) });
      throw new RetryableError();
    }
    const tokenWasAccepted = status === 202 || (isProblem(json) && status !== 401);
    if (tokenWasAccepted) token.isUnproven = false;

    const error = tokenError ?? errorOf(outcome, server);
    const isTemporary = isFault(outcome, error) || isFiltered(outcome, error) || isOutage(status) || isBusy(status);
    const mayLackAccess = isOutage(status) || error.code === 'unexpected_answer' || isSignedOut(json);
    const found = mayLackAccess && triesLeft === Infinity ? await this.#probeAccess(bearer) : undefined;
    const accessError = isOutage(status) || found?.code === 'signed_out' ? found : undefined;
    if ((!isTemporary && !accessError) || triesLeft <= 0) throw error;
    throw await this.#recover({ call, outcome, error, streak, bearer, accessError }, signal);
  }

  /**
   * A link that has just broken is usually back at once, and a probe or a backoff would leave it idle. That holds for a
   * first cut, and for any request that had run for a while and that can still be made shorter.
   */
  #isWorthRetryAtOnce({ wasCut, stalled, ms, size }: Outcome, { failures }: Streak): boolean {
    const wasLong = !this.endpoint.pool.pace.isPrompt(ms) && size > MIN_CHUNK_SIZE;
    return Boolean(wasCut) && !stalled && (failures === 0 || wasLong);
  }

  async #send(
    call: Call,
    token: Token,
    { stalls }: Streak,
    signal: AbortSignal,
  ): Promise<{ outcome: Outcome; bearer?: string; tokenError?: UploadError }> {
    const { tokens, pool, silenceMs } = this.endpoint;
    let bearer;
    try {
      bearer = await valueOf(token, silenceMs);
    } catch (error) {
      tokens.forget(token);
      const outcome = { status: 0, text: '', size: 0, plannedSize: 0, ms: 0, sharing: 0 };
      call.onFailure?.(outcome);
      const tokenError = new UploadError('token_unavailable', `No token could be fetched: ${String(error)}`);
      return { outcome, tokenError };
    }

    // On a slow link, a body can sit in a buffer for long after it seems to have left.
    const usualMs = call.bytes ? 1.5 * pool.pace.lastMs : 0;
    const idleTimeoutMs = Math.min(MAX_TIMEOUT_FACTOR * silenceMs, Math.max(usualMs, silenceMs * 2 ** stalls));
    this.#active++;
    this.onChange?.();
    try {
      return { outcome: await request(this.endpoint, call, { bearer, idleTimeoutMs, signal }), bearer };
    } finally {
      this.#active--;
      this.onChange?.();
    }
  }

  /** Works out what a failure means, and waits until it is time to try again. Throws after too many faults. */
  async #recover(failure: Failure, signal: AbortSignal): Promise<RetryableError> {
    const { call, outcome, error, streak, accessError } = failure;
    const { status, size, stalled } = outcome;
    const { pace } = this.endpoint.pool;
    await call.beforeRetry?.();
    if (call.bytes && status === 0 && (stalled || streak.failures > 1)) pace.throttle(outcome.plannedSize);

    const reachable = !accessError;
    // Some proxies answer 502 to a body that is too large, and another origin's refusal reaches a page as no answer.
    // These differ from an outage in that other requests pass.
    const wasStopped = reachable && size > 0 && (status === 502 || (status === 0 && !stalled));
    const wasRefused =
      (reachable && isFiltered(outcome, error)) ||
      (wasStopped && status === 502 && streak.failures >= MAX_BAD_GATEWAYS);
    if (wasRefused || wasStopped) {
      const stopped = { call, outcome, bearer: failure.bearer, wasRefused };
      if (await unlessAborted(reroute(this.endpoint, stopped), signal)) return new RetryableError();
    }
    const mayBeTooLarge = size > ALWAYS_FITS && (wasRefused || (wasStopped && size > pace.accepted));
    // Firewalls also refuse JSON for its number of values, so that is no reason to make requests with file bytes smaller.
    if (mayBeTooLarge && (call.bytes || outcome.wrapped || !serverHas(this.endpoint, 'multipart'))) pace.refused(size);

    const tokenFails = error.code === 'token_unavailable' && reachable;
    if ((reachable && isFault(outcome, error)) || tokenFails || (wasRefused && !mayBeTooLarge)) streak.faults++;
    if (stalled) streak.stalls++;
    if (streak.faults > MAX_FAULTS) {
      this.#streaks.delete(call.route);
      throw error;
    }
    const failures = mayBeTooLarge || status === 202 ? 0 : streak.failures + 1;
    this.#streaks.set(call.route, { ...streak, failures });

    await this.#backOff(failure, signal);
    const ofCut = pace.isPrompt(outcome.ms) ? EVIDENCE.quickCut : EVIDENCE.lateCut;
    const evidence = status === 0 ? ofCut : EVIDENCE.refusal;
    return new RetryableError(mayBeTooLarge ? evidence : EVIDENCE.none, outcome.plannedSize);
  }

  async #backOff({ outcome, error, streak, bearer, accessError }: Failure, signal: AbortSignal): Promise<void> {
    const { status } = outcome;
    // A merge that is still at work, or a single cut, is not worth showing as `waiting`.
    const isBriefCut = status === 0 && !accessError && streak.failures <= 1;
    const shown = status !== 202 && !isBriefCut;
    if (shown) this.#backingOff++;
    this.waitReason = accessError ?? error;
    this.onChange?.();
    try {
      const askedMs = retryAfterMs(outcome);
      await this.#retryTimer.sleep(askedMs ?? backoffMs(streak.failures), signal, { wakeable: !askedMs });
      if (!accessError) return;
      for (let round = 1; (accessError = await this.#probeAccess(bearer)); round++) {
        this.waitReason = accessError;
        this.onChange?.();
        await this.#retryTimer.sleep(backoffMs(round), signal, { wakeable: true });
      }
      this.wake();
    } finally {
      if (shown) this.#backingOff--;
      this.onChange?.();
    }
  }

  /** Requests that fail together share one probe. */
  #probeAccess(bearer: string | undefined): Promise<UploadError | undefined> {
    this.#probe ??= probeAccess(this.endpoint, bearer).finally(() => (this.#probe = undefined));
    return this.#probe;
  }
}

/** Whether a failure deserves a few retries. A signed-out visitor may have signed in while the request was under way. */
function isFault({ status, compressed, text }: Outcome, { code }: UploadError): boolean {
  return (
    status === 500 ||
    isSignedOut(parseJson(text)) ||
    code === 'incomplete_body' ||
    (code === 'checksum_mismatch' && compressed === true)
  );
}

/** Whether something other than Softdrop has refused a body. */
function isFiltered({ status, size }: Outcome, error: UploadError): boolean {
  return size > 0 && isFilterStatus(status) && !(error instanceof Refused);
}

async function valueOf(token: Token, timeoutMs: number): Promise<string | undefined> {
  const fetched = await within(
    timeoutMs,
    token.value.then((value) => ({ value })),
  );
  if (!fetched) throw new Error('it took too long');
  return fetched.value;
}
