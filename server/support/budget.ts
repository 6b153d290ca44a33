/**
 * A memory budget that several tasks share. Taking from it never blocks: a task that gets nothing uses a slower method.
 */
export class Budget {
  private used = 0;

  constructor(readonly total: number) {}

  take(bytes: number): boolean {
    if (this.used + bytes > this.total) return false;
    this.used += bytes;
    return true;
  }

  giveBack(bytes: number): void {
    this.used -= bytes;
  }
}
