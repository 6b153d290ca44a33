/** The waits between tries. Those that are mere guesses end early on `wake`, and when the browser comes online. */
export class Sleeper {
  readonly #wakeable = new Set<() => void>();

  wake(): void {
    for (const end of this.#wakeable) end();
  }

  async sleep(ms: number, signal: AbortSignal, { wakeable }: { wakeable: boolean }): Promise<void> {
    signal.throwIfAborted();
    await new Promise<void>((resolve) => {
      const end = (): void => {
        clearTimeout(timer);
        this.#wakeable.delete(end);
        signal.removeEventListener('abort', end);
        globalThis.removeEventListener?.('online', end);
        resolve();
      };
      const timer = setTimeout(end, ms);
      signal.addEventListener('abort', end);
      if (!wakeable) return;
      this.#wakeable.add(end);
      globalThis.addEventListener?.('online', end);
    });
    signal.throwIfAborted();
  }
}
