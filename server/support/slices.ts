import { setImmediate as nextTurn } from 'node:timers/promises';

/** Small enough for an SQL statement's limit on parameters. */
const SLICE_SIZE = 500;
/** Work on a long list yields to the event loop after this many items. */
export const ITEMS_PER_TURN = 4 * SLICE_SIZE;

/** Work whose items differ much in cost yields after this long instead. */
const TURN_MS = 10;

/** Lets a long loop give way to other requests. */
export class Pacer {
  private turnEnd = performance.now() + TURN_MS;

  get isDue(): boolean {
    return performance.now() > this.turnEnd;
  }

  async giveWay(): Promise<void> {
    await nextTurn();
    this.turnEnd = performance.now() + TURN_MS;
  }
}

export function* inSlices<T>(items: readonly T[], size = SLICE_SIZE): Generator<T[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}

/**
 * Slices of a long list, with turns of the event loop between them. Awaiting SQLite, which is synchronous, gives none.
 */
export async function* inTurns<T>(items: readonly T[]): AsyncGenerator<T[]> {
  for (let start = 0; start < items.length; start += SLICE_SIZE) {
    if (start > 0 && start % ITEMS_PER_TURN === 0) await nextTurn();
    yield items.slice(start, start + SLICE_SIZE);
  }
}

export async function mapInTurns<T, Result>(items: readonly T[], map: (item: T) => Result): Promise<Result[]> {
  const results: Result[] = [];
  const pacer = new Pacer();
  for (const item of items) {
    if (results.push(map(item)) % ITEMS_PER_TURN === 0 || pacer.isDue) await pacer.giveWay();
  }
  return results;
}
