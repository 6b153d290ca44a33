import type { ClientOptions } from '../types.js';

/** `crypto.randomUUID` is absent on plain http. */
export function randomId(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

/** One secret for each server, so that no server learns what another accepts. */
export function storedOwner(server: string): string {
  const key = `softdrop:owner:${server}`;
  let owner = randomId();
  try {
    const kept = window.localStorage.getItem(key);
    if (kept && /^[\w-]{22,}$/.test(kept)) owner = kept;
    else window.localStorage.setItem(key, owner);
  } catch {
    // Storage is blocked, or this is Node: the secret lasts as long as the page or the process.
  }
  return owner;
}

export interface Token {
  readonly source: ClientOptions['token'];
  readonly value: Promise<string | undefined>;
  /** Whether it replaces a refused token and has not been accepted yet. If it is refused too, no third is fetched. */
  isUnproven: boolean;
}

/** Asks the `token` function once for all requests, and again when the server refuses what it gave. */
export class Tokens {
  #token: Token | undefined;
  #isUnproven = false;

  constructor(readonly options: ClientOptions) {}

  current(): Token {
    const source = this.options.token;
    if (!this.#token || this.#token.source !== source) {
      const ask = async (): Promise<string | undefined> => (typeof source === 'function' ? source() : source);
      this.#token = { source, value: ask(), isUnproven: this.#isUnproven };
      this.#isUnproven = false;
    }
    return this.#token;
  }

  forget(token: Token): void {
    if (this.#token === token) this.#token = undefined;
  }

  /** Forgets a token after a 401, and says whether fetching another may help. */
  renew(token: Token): boolean {
    const sourceHasChanged = token.source !== this.options.token;
    const worthIt = sourceHasChanged || (typeof token.source === 'function' && !token.isUnproven);
    if (this.#token === token) this.#isUnproven = worthIt;
    this.forget(token);
    return worthIt;
  }
}
