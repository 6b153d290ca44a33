// What the page and its service worker say to each other.
import type { Target } from './sink.js';

/** Both come with a port. A `ping` is answered with whether the worker still has that download. */
export type ToWorker = ({ type: 'offer'; id: string } & Target) | { type: 'ping'; id: string };

/** On the port of an offer. The page sends one piece for each `pull`. */
export type FromPage = Uint8Array | 'close' | 'abort';
export type ToPage = 'ready' | 'pull' | 'cancel';
