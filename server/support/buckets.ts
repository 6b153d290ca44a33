/** Past this, the keys that have been quiet for longest are forgotten early, so that memory stays bounded. */
const MAX_KEYS = 20_000;

interface Bucket {
  left: number;
  at: number;
}

/** In-memory token buckets: each key has up to `limit` tokens, which refill evenly over `refillMs`. */
export class Buckets {
  private recent = new Map<string, Bucket>();
  private older = new Map<string, Bucket>();

  constructor(
    readonly limit: number,
    private readonly refillMs: number,
    private readonly now = () => performance.now(),
  ) {}

  /** Takes a token and returns 0. If the bucket is empty, returns the seconds until the next token. */
  take(key: string): number {
    const bucket = this.bucketOf(key);
    if (bucket.left < 1) return Math.ceil(((1 - bucket.left) * this.refillMs) / this.limit / 1000);
    bucket.left--;
    return 0;
  }

  giveBack(key: string): void {
    this.bucketOf(key).left++;
  }

  private bucketOf(key: string): Bucket {
    const now = this.now();
    const bucket = this.recent.get(key) ?? this.older.get(key) ?? { left: this.limit, at: now };
    bucket.left = Math.min(this.limit, bucket.left + ((now - bucket.at) * this.limit) / this.refillMs);
    bucket.at = now;
    if (this.recent.size === MAX_KEYS) [this.older, this.recent] = [this.recent, new Map<string, Bucket>()];
    this.recent.set(key, bucket);
    return bucket;
  }
}
