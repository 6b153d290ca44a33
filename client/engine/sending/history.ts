const MAX_SIZES = 1000;

/**
 * The sizes of the files that were last sent to one server from here, kept in `localStorage` where possible. A file of
 * another size is almost certainly new to the server, so its first bytes need not wait to hear that. A wrong guess costs
 * those bytes and nothing else.
 */
export class SendHistory {
  readonly #key: string;
  #sizes: number[] = [];

  constructor(server: string) {
    this.#key = `softdrop:sent:${server}`;
  }

  /** Notes these sizes, and says whether they were all new. */
  add(sizes: number[]): boolean {
    this.#load();
    const added = new Set(sizes);
    const others = this.#sizes.filter((size) => !added.has(size));
    const wereNew = others.length === this.#sizes.length;
    this.#sizes = [...others, ...added].slice(-MAX_SIZES);
    try {
      window.localStorage.setItem(this.#key, this.#sizes.join());
    } catch {
      // Storage is blocked or full, or this is Node: the list lasts as long as the page or the process.
    }
    return wereNew;
  }

  /** Another tab may have added to the list. */
  #load(): void {
    try {
      this.#sizes = window.localStorage.getItem(this.#key)?.split(',').map(Number) ?? this.#sizes;
    } catch {
      // As above.
    }
  }
}
