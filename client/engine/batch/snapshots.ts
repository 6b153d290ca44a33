// A batch changes its files in place, which keeps large batches cheap. Libraries such as React compare by identity
// instead, so they get copies, which are made only when asked for and only of what has changed.
import type { Batch, BatchFile, BatchSnapshot, FileSnapshot } from '../types.js';
import type { Entry } from './entry.js';

function hasSameValues(a: object, b: object): boolean {
  const [first, second]: [unknown[], unknown[]] = [Object.values(a), Object.values(b)];
  return first.length === second.length && first.every((value, index) => value === second[index]);
}

/** Gives the earlier object or list in place of one with the same values. */
function keepIfSame<Shape extends object>(earlier: Shape | undefined, now: Shape): Shape {
  return earlier && hasSameValues(earlier, now) ? earlier : Object.freeze(now);
}

export class Snapshots {
  #latest: BatchSnapshot | undefined;
  #isOutdated = true;
  readonly #copies = new WeakMap<Entry, FileSnapshot>();
  readonly #changed = new Set<Entry>();
  readonly #originals = new WeakMap<BatchFile, Entry>();

  /** Something has changed: this file, or the batch as a whole. */
  note(entry?: Entry): void {
    this.#isOutdated = true;
    if (entry && this.#latest) this.#changed.add(entry);
  }

  /** The file that this is a copy of, or else the argument itself. */
  originalOf(file: BatchFile): BatchFile {
    return this.#originals.get(file) ?? file;
  }

  of(batch: Batch, entries: readonly Entry[]): BatchSnapshot {
    const latest = this.#latest;
    const { state, transfer, error, waitReason, earlyLink } = batch;
    if (latest?.state === state && !this.#isOutdated) return latest;
    const files = latest && this.#changed.size === 0 ? latest.files : this.#copyAll(entries);
    this.#changed.clear();
    this.#isOutdated = false;
    this.#latest = keepIfSame(latest, {
      ...{ state, transfer, error, waitReason, earlyLink, files },
      folders: keepIfSame(latest?.folders, batch.folders),
      progress: keepIfSame(latest?.progress, batch.progress),
    });
    return this.#latest;
  }

  #copyAll(entries: readonly Entry[]): readonly FileSnapshot[] {
    const copies: readonly FileSnapshot[] = entries.map((entry) => this.#copyOf(entry));
    return keepIfSame(this.#latest?.files, copies);
  }

  #copyOf(entry: Entry): FileSnapshot {
    const earlier = this.#copies.get(entry);
    if (earlier && !this.#changed.has(entry)) return earlier;
    const { index: key, blob, path, size, sent, reused, state, paused = false, error, fileId } = entry;
    const copy = keepIfSame(earlier, { key, blob, path, size, sent, reused, state, paused, error, fileId });
    this.#copies.set(entry, copy);
    this.#originals.set(copy, entry);
    return copy;
  }
}
