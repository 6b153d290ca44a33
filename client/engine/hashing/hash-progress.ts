/** How many bytes of a file have been hashed. One sender at a time may wait for it. */
export class HashProgress {
  #bytes = 0;
  #onAdvance: (() => void) | undefined;

  readonly advance = (bytes: number): void => {
    this.#bytes = bytes;
    this.#onAdvance?.();
  };

  async reach(bytes: number): Promise<void> {
    while (this.#bytes < bytes) await new Promise<void>((resolve) => (this.#onAdvance = resolve));
  }
}
