// The arithmetic of counting downloads by the bytes that were sent. A whole copy has been sent each time that every
// byte of every file has been sent once more, in whatever ranges and zips, and to however many clients.
import { MiB } from '../../../shared/chunks.js';
import type { TransferRow } from '../../db/tables.js';
import type { Range } from '../../../shared/ranges.js';
import { lowestIn, tallied, type Tally } from './tally.js';

/** Bounds on the record. What is forgotten counts as not sent, which errs in the recipient's favour. */
const MAX_UNFINISHED = 64;
const MAX_RUNS = 256;

/** Copies that are never completed are bounded too: one download may send this many times the transfer's size. */
const ALLOWANCE = 5;
/** Once a whole copy has been sent, only the resuming of bytes that were lost on the way is left to allow for. */
const ALLOWANCE_AFTER_DELIVERY = 2;
/** This much of a response that is cut may have been in buffers. It is not charged, for a limited number of cuts. */
const BUFFERED_SIZE = 8 * MiB;
const MAX_FORGIVEN_CUTS = 100;
/** About what a zip adds to each file. */
const ENTRY_OVERHEAD = 1024;

/** One download of a transfer: a file or a zip. */
export interface Item {
  etag: string;
  size: number;
  /** The positions of the transfer's files that it holds. */
  files: Range[];
}

/** What has been sent through one ticket. It is stored as JSON. */
export interface Progress {
  /** By position, how often each file was sent whole, alone or in a zip. */
  files: Tally;
  /** The bytes of each item that were sent beyond its whole copies. The latest item comes first. */
  unfinished: { etag: string; bytes: Tally }[];
  /** How many of the link's downloads this ticket has spent. */
  spent: number;
  /** How much more may be sent before another is spent, in multiples of the transfer's size. */
  allowance: number;
  forgivenCuts: number;
}

export const NO_PROGRESS: Progress = { files: [], unfinished: [], spent: 1, allowance: ALLOWANCE, forgivenCuts: 0 };

/** The manifest of an encrypted transfer comes before the sender's files, and needs no ticket. */
export function wholeCopies({ files }: Progress, { encrypted, fileCount }: TransferRow): number {
  const first = encrypted && fileCount > 1 ? 1 : 0;
  return lowestIn(files, [first, Math.max(1, fileCount)]);
}

export function isDelivered(progress: Progress, transfer: TransferRow): boolean {
  return wholeCopies(progress, transfer) >= progress.spent;
}

function shareOf(length: number, item: Item, { size, fileCount }: TransferRow): number {
  return length / Math.max(item.size, size + fileCount * ENTRY_OVERHEAD);
}

function counted(progress: Progress, item: Item, range: Range, change: 1 | -1): Progress {
  const before = progress.unfinished.find(({ etag }) => etag === item.etag)?.bytes ?? [];
  const bytes = tallied(before, [range], change);
  const copies = item.size === 0 ? change : lowestIn(bytes, [0, item.size]);
  const rest = tallied(bytes, [[0, item.size]], -copies).slice(0, MAX_RUNS);
  const others = progress.unfinished.filter(({ etag }) => etag !== item.etag);
  return {
    ...progress,
    files: tallied(progress.files, item.files, copies).filter(([, , times = 1]) => times > 0),
    unfinished: rest.length > 0 ? [{ etag: item.etag, bytes: rest }, ...others].slice(0, MAX_UNFINISHED) : others,
  };
}

export function withSent(progress: Progress, transfer: TransferRow, item: Item, range: Range): Progress {
  const next = counted(progress, item, range, 1);
  const allowance = progress.allowance - shareOf(range[1] - range[0], item, transfer);
  return { ...next, allowance: Math.min(allowance, isDelivered(next, transfer) ? ALLOWANCE_AFTER_DELIVERY : Infinity) };
}

export function withAnotherSpent(progress: Progress): Progress {
  return { ...progress, spent: progress.spent + 1, allowance: ALLOWANCE };
}

/** A response that was cut: the bytes that had been counted for it, and where those that may have arrived end. */
export interface Cut {
  counted: Range;
  sentUpTo: number;
}

export function withCut(progress: Progress, transfer: TransferRow, item: Item, cut: Cut): Progress {
  const [start, end] = cut.counted;
  const isForgiven = progress.forgivenCuts < MAX_FORGIVEN_CUTS;
  const refund = end - cut.sentUpTo + (isForgiven ? Math.min(BUFFERED_SIZE, cut.sentUpTo - start) : 0);
  return {
    ...counted(progress, item, [cut.sentUpTo, end], -1),
    allowance: progress.allowance + shareOf(refund, item, transfer),
    forgivenCuts: progress.forgivenCuts + Number(isForgiven),
  };
}
