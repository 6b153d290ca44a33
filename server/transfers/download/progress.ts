import { covers, difference, union, type Range } from '../../support/ranges.js';

/** Bounds on the record. What is forgotten counts as not sent, which errs in the recipient's favour. */
const MAX_UNFINISHED = 16;
const MAX_RANGES = 256;

/** One download of a transfer: a file or a zip. */
export interface Item {
  etag: string;
  size: number;
  /** The positions of the transfer's files that it holds. */
  files: Range[];
}

/** What has been sent through one ticket. It is stored as JSON. */
export interface Progress {
  /** The positions of the files that were sent whole, alone or in a zip. */
  files: Range[];
  /** The bytes sent of each item that is not whole yet, the latest first. */
  unfinished: { etag: string; bytes: Range[] }[];
  /** Whether any response began past byte 0. */
  isRanged: boolean;
}

export const NO_PROGRESS: Progress = { files: [], unfinished: [], isRanged: false };

function bytesSent({ files, unfinished }: Progress, item: Item): Range[] {
  if (covers(files, item.files)) return [[0, item.size]];
  return unfinished.find(({ etag }) => etag === item.etag)?.bytes ?? [];
}

function withBytes({ files, unfinished }: Progress, item: Item, bytes: Range[]): Omit<Progress, 'isRanged'> {
  const others = unfinished.filter(({ etag }) => etag !== item.etag);
  if (covers(bytes, [[0, item.size]])) return { files: union([...files, ...item.files]), unfinished: others };
  return {
    files: covers(files, item.files) ? difference(files, item.files) : files,
    unfinished: [{ etag: item.etag, bytes: bytes.slice(0, MAX_RANGES) }, ...others].slice(0, MAX_UNFINISHED),
  };
}

export function withSent(progress: Progress, item: Item, range: Range): Progress {
  const bytes = union([...bytesSent(progress, item), range]);
  return { ...withBytes(progress, item, bytes), isRanged: progress.isRanged || range[0] > 0 };
}

/** A download manager drops its first response on purpose, and fetches the rest as ranges. It has then lost nothing. */
export function withLost(progress: Progress, item: Item, range: Range): Progress {
  if (progress.isRanged) return progress;
  return { ...progress, ...withBytes(progress, item, difference(bytesSent(progress, item), [range])) };
}
