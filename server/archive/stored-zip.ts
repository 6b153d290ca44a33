import { crc32 } from 'node:zlib';
import { MiB } from '../../shared/chunks.js';
import { totalSize } from '../../shared/sizes.js';
import { localHeaderLength } from '../../shared/zip-layout.js';
import { Budget } from '../support/budget.js';
import { inGroups, type Bytes } from '../support/bytes.js';
import { readAhead, type Source } from '../support/read-ahead.js';
import { centralHeader, centralHeaderLength, endRecords, localHeader } from './zip-records.js';
import type { ZipEntry } from './zip-records.js';

/** Bytes of a known length, of which any part can be read, from `start` up to but not including `end`. */
export interface Content {
  size: number;
  read: (start: number, end: number) => Bytes;
}

export type ArchiveEntry = ZipEntry & Content;

export interface StoredZip extends Content {
  entries: readonly ArchiveEntry[];
}

const SMALL_PIECE = 32 * 1024;
/** How far the reading of small files runs ahead of a zip, so that they do not each wait for the store in turn. */
export const [FILES_AHEAD, BYTES_AHEAD] = [16, MiB];

function madeWhenRead(size: number, make: () => Uint8Array): Content {
  return { size, read: (start, end) => [make().subarray(start, end)] };
}

export function entryOfBytes(path: string, bytes: Uint8Array): ArchiveEntry {
  return { path, crc32: crc32(bytes), ...madeWhenRead(bytes.length, () => bytes) };
}

function* partsOf(entries: readonly ArchiveEntry[], time: number): Generator<Content> {
  const offsets: number[] = [];
  let directoryStart = 0;
  for (const entry of entries) {
    offsets.push(directoryStart);
    directoryStart += localHeaderLength(entry) + entry.size;
    yield madeWhenRead(localHeaderLength(entry), () => localHeader(entry, time));
    yield entry;
  }
  let directoryLength = 0;
  for (const [index, entry] of entries.entries()) {
    const offset = offsets[index] ?? 0;
    directoryLength += centralHeaderLength(entry, offset);
    yield madeWhenRead(centralHeaderLength(entry, offset), () => centralHeader(entry, time, offset));
  }
  const end = endRecords(entries.length, directoryStart, directoryLength);
  yield madeWhenRead(end.length, () => end);
}

function* rangesOf(parts: Iterable<Content>, start: number, end: number): Generator<Source> {
  let partStart = 0;
  for (const part of parts) {
    const [from, to] = [Math.max(0, start - partStart), Math.min(part.size, end - partStart)];
    if (from < to) yield { size: to - from, read: () => part.read(from, to) };
    if ((partStart += part.size) >= end) return;
  }
}

async function* readParts(parts: Iterable<Content>, start: number, end: number): AsyncGenerator<Uint8Array> {
  // Each file comes with a header.
  const ranges = readAhead(rangesOf(parts, start, end), 2 * FILES_AHEAD, new Budget(BYTES_AHEAD));
  for (const [, bytes] of ranges) yield* bytes;
}

/** Headers and small files should not each cost a write to the socket. */
async function* joinSmallPieces(pieces: Bytes): AsyncGenerator<Uint8Array> {
  for await (const group of inGroups(pieces, SMALL_PIECE)) {
    const last = group.pop();
    if (group.length > 0) yield Buffer.concat(group);
    if (last) yield last;
  }
}

/** The parts one after the other. Small ones are read ahead. */
export function joinedContents(parts: readonly Content[]): Content {
  return { size: totalSize(parts), read: (start, end) => readParts(parts, start, end) };
}

/** A zip that is never written. Sizes and CRCs are known, so any range of it is a few headers and ranges of files. */
export function storedZip(entries: readonly ArchiveEntry[], time: number): StoredZip {
  let size = 0;
  for (const part of partsOf(entries, time)) size += part.size;
  return { size, entries, read: (start, end) => joinSmallPieces(readParts(partsOf(entries, time), start, end)) };
}
