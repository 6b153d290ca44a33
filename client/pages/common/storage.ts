// What the pages keep in the browser. Where storage is blocked, they keep nothing and work all the same.
import { accountId } from './account.js';
import { ROOT } from './api.js';

type Area = 'localStorage' | 'sessionStorage';

const commonPrefixOf = (kind: string): string => `softdrop:${kind}:${ROOT}`;
/** Services that share an origin, under different paths, keep apart. So do people who sign in on one browser. */
const prefixOf = (kind: string): string => commonPrefixOf(kind) + (accountId ? `@${accountId}` : '');

/** One JSON value in the browser's storage. */
export class Stored<Value> {
  private readonly key: string;

  constructor(
    private readonly area: Area,
    kind: string,
    id = '',
  ) {
    this.key = prefixOf(kind) + (id && `#${id}`);
  }

  /** The ids under which values of this kind are stored. */
  static ids(area: Area, kind: string): string[] {
    const prefix = `${prefixOf(kind)}#`;
    try {
      return Object.keys(window[area]).flatMap((key) => (key.startsWith(prefix) ? [key.slice(prefix.length)] : []));
    } catch {
      return [];
    }
  }

  /** The values of this kind, whoever was signed in when they were stored. */
  static ofAllAccounts<Value>(area: Area, kind: string): Value[] {
    try {
      return Object.entries<string>(window[area]).flatMap(([key, json]) =>
        key.startsWith(commonPrefixOf(kind)) ? [JSON.parse(json) as Value] : [],
      );
    } catch {
      return [];
    }
  }

  read(): Value | undefined {
    try {
      return (JSON.parse(window[this.area].getItem(this.key) ?? 'null') as Value | null) ?? undefined;
    } catch {
      return undefined;
    }
  }

  /** If the storage is full, the earlier value goes too: it may name an outdated recipient. */
  write(value: Value): void {
    try {
      window[this.area].setItem(this.key, JSON.stringify(value));
    } catch {
      this.remove();
    }
  }

  remove(): void {
    try {
      window[this.area].removeItem(this.key);
    } catch {
      // Storage is blocked, so nothing was stored.
    }
  }
}
