import type { Deflate } from '../compression/compressor.js';
import type { Hash } from '../hashing/digest.js';
import type { Part } from './parts.js';

/** One HTTP request. */
export interface Exchange {
  method: string;
  url: string;
  headers: Record<string, string>;
  body: Part[] | undefined;
  signal: AbortSignal;
  /** Called whenever bytes move in either direction, with the bytes of the body that have left. */
  onProgress: (sent: number) => void;
}

/** Status 0 stands for no answer, or one that the page may not read. `text` then holds the cause, if it is known. */
export interface Reply {
  status: number;
  text: string;
  retryAfter?: string | null;
}

/** What differs between browsers and Node. */
export interface Platform {
  /** The address of the page, or of the worker, that the engine runs in. Absent in Node. */
  page?: Pick<URL, 'href' | 'origin' | 'protocol' | 'hostname'>;
  /** Rejects only when the request cannot be made at all. */
  exchange: (exchange: Exchange) => Promise<Reply>;
  hash: Hash;
  /** Gives undefined where there can be no compressor. */
  loadDeflate: () => Promise<Deflate | undefined>;
}

/** Chooses between the two platforms. Code that has a `Platform` asks that instead. */
export const isBrowser = (): boolean => typeof XMLHttpRequest !== 'undefined';
