const WINDOW_MS = 5000;
/** Over a shorter time, the speed shows buffers filling and not the link. */
const MIN_ELAPSED_MS = 300;

/** The speed of sending over the last few seconds. */
export class Speedometer {
  #bytes = 0;
  #samples: { time: number; bytes: number }[] = [];

  /** 0 while it is not known. */
  get bytesPerSecond(): number {
    const [oldest] = this.#samples;
    if (!oldest) return 0;
    const elapsed = performance.now() - oldest.time;
    return elapsed > MIN_ELAPSED_MS ? ((this.#bytes - oldest.bytes) * 1000) / elapsed : 0;
  }

  count(bytes: number): void {
    this.#bytes += bytes;
  }

  sample(): void {
    const time = performance.now();
    const recent = this.#samples.filter((sample) => time - sample.time < WINDOW_MS);
    this.#samples = [...recent, { time, bytes: this.#bytes }];
  }

  reset(): void {
    this.#samples = [];
  }
}
