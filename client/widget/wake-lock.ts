/** Keeps the screen on, since a phone that locks it suspends the page and its upload. */
export class ScreenWakeLock {
  #wanted = false;
  #request: Promise<WakeLockSentinel | undefined> | undefined;

  /** The browser releases the lock whenever the page is hidden, so it is requested again on each return. */
  readonly #renew = (): void => {
    void this.#request?.then((lock) => lock?.release());
    this.#request = this.#wanted && !document.hidden ? requestLock() : undefined;
  };

  set wanted(wanted: boolean) {
    if (wanted === this.#wanted) return;
    this.#wanted = wanted;
    if (wanted) document.addEventListener('visibilitychange', this.#renew);
    else document.removeEventListener('visibilitychange', this.#renew);
    this.#renew();
  }
}

/** Plain http has no wake lock, and a device that is saving power refuses it. The upload goes on without. */
async function requestLock(): Promise<WakeLockSentinel | undefined> {
  try {
    return await navigator.wakeLock.request('screen');
  } catch {
    return undefined;
  }
}
