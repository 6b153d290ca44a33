import type { ScreenWakeLock } from './wake-lock.js';

const askBeforeLeaving = (event: BeforeUnloadEvent): void => {
  event.preventDefault();
  // Chromium before version 119 ignores preventDefault() here.
  event.returnValue = true;
};

/** Keeps the page running for the sake of one widget's uploads. */
export class PageKeeper {
  /** Bound, so that each widget adds and removes a listener of its own. */
  readonly #warn = askBeforeLeaving.bind(this);
  #wakeLock: Promise<ScreenWakeLock> | undefined;

  keepAwake(wanted: boolean): void {
    if (wanted) this.#wakeLock ??= import('./wake-lock.js').then(({ ScreenWakeLock }) => new ScreenWakeLock());
    this.#wakeLock?.then((lock) => (lock.wanted = wanted)).catch(() => undefined);
  }

  warnOfLeaving(wanted: boolean): void {
    if (wanted) addEventListener('beforeunload', this.#warn);
    else removeEventListener('beforeunload', this.#warn);
  }
}
