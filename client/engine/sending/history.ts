import { REUSE } from '../../../shared/reuse.js';
import type { Entry } from '../batch/entry.js';

const MAX_MARKS = 1000;

/** A file's size and, if the server may have an earlier version of it, a hash of its path, which is never positive. */
function marksOf({ path, payload: { size, name } }: Entry): number[] {
  if (size < REUSE.minFileSize || name) return [size];
  const hash = Array.from(path).reduce((sum, letter) => (sum * 31 + (letter.codePointAt(0) ?? 0)) % 2 ** 32, 0);
  return [size, -hash];
}

/**
 * Numbers that stand for the files that were last sent to one server from here, kept in `localStorage` where possible.
 * A file with other numbers is almost certainly new to the server, so its first bytes need not wait to hear that. A wrong
 * guess costs those bytes and nothing else.
 */
export class SendHistory {
  readonly #key: string;
  #marks: number[] = [];

  constructor(server: string) {
    this.#key = `softdrop:sent:${server}`;
  }

  /** Notes these files, and says whether they were all new. */
  add(entries: Entry[]): boolean {
    this.#load();
    const added = new Set(entries.flatMap(marksOf));
    const others = this.#marks.filter((mark) => !added.has(mark));
    const wereNew = others.length === this.#marks.length;
    this.#marks = [...others, ...added].slice(-MAX_MARKS);
    try {
      window.localStorage.setItem(this.#key, this.#marks.join());
    } catch {
      // Storage is blocked or full, or this is Node: the list lasts as long as the page or the process.
    }
    return wereNew;
  }

  /** Another tab may have added to the list. */
  #load(): void {
    try {
      this.#marks = window.localStorage.getItem(this.#key)?.split(',').map(Number) ?? this.#marks;
    } catch {
      // As above.
    }
  }
}
