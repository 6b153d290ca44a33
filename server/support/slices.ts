import { setImmediate as nextTurn } from 'node:timers/promises';

/** Stays within the number of parameters that a statement may have. */
const SLICE_SIZE = 500;
/** Work on a long list lets other requests have their turn after this many of its items. */
export const ITEMS_PER_TURN = 4 * SLICE_SIZE;

export function* inSlices<T>(items: readonly T[], size = SLICE_SIZE): Generator<T[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}

/** Slices of a list that may be long. Waiting for SQLite is not enough to let others in: it answers at once. */
export async function* inTurns<T>(items: readonly T[]): AsyncGenerator<T[]> {
  for (let start = 0; start < items.length; start += SLICE_SIZE) {
    if (start > 0 && start % ITEMS_PER_TURN === 0) await nextTurn();
    yield items.slice(start, start + SLICE_SIZE);
  }
}

export async function mapInTurns<T, Result>(items: readonly T[], map: (item: T) => Result): Promise<Result[]> {
  const results: Result[] = [];
  for await (const slice of inTurns(items)) for (const item of slice) results.push(map(item));
  return results;
}
