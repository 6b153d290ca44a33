/** What an entry costs besides its bytes. This also bounds the number of empty ones. */
const ENTRY_OVERHEAD = 1024;

/** Keeps the most recently used values, up to a total size in bytes. */
export class LruCache<Value> {
  /** The least recently used comes first. */
  private readonly values = new Map<string, Value>();
  private size = 0;

  constructor(
    private readonly capacity: number,
    private readonly sizeOf: (value: Value) => number,
  ) {}

  get(key: string): Value | undefined {
    const value = this.values.get(key);
    if (value === undefined) return undefined;
    this.values.delete(key);
    this.values.set(key, value);
    return value;
  }

  set(key: string, value: Value): void {
    this.delete(key);
    this.values.set(key, value);
    this.size += this.sizeOf(value) + ENTRY_OVERHEAD;
    for (const oldest of this.values.keys()) {
      if (this.size <= this.capacity) break;
      this.delete(oldest);
    }
  }

  private delete(key: string): void {
    const value = this.values.get(key);
    if (value !== undefined) this.size -= this.sizeOf(value) + ENTRY_OVERHEAD;
    this.values.delete(key);
  }
}
