import { Readable } from 'node:stream';
import { deflateRawSync } from 'node:zlib';
import { ZipFile } from 'yazl';
import { MiB } from '../../shared/chunks.js';
import { totalSize } from '../../shared/sizes.js';
import { forEachAtOnce } from '../../shared/tasks.js';
import { Budget } from '../support/budget.js';
import { collect } from '../support/bytes.js';
import { readAhead } from '../support/read-ahead.js';
import { BYTES_AHEAD, FILES_AHEAD, type ArchiveEntry } from './stored-zip.js';

/** The sender waits for the link while the zip is written, so only a job of a second or two is done, at a fast level. */
const MAX_SIZE = 64 * MiB;
const MAX_ENTRIES = 2000;
const LEVEL = 3;
/** Below this there is too little to save. */
const MIN_SIZE = 4096;
const [SAMPLE_COUNT, SAMPLE_SIZE] = [8, 16 * 1024];
/** Each is a stream of its own, which reads and checks a whole block. */
const SAMPLES_AT_ONCE = 2;
const WORTHWHILE_RATIO = 0.8;

/** Judges by samples at even distances through all the bytes, each compressed alone, as the entries would be. */
export async function isWorthCompressing(entries: readonly ArchiveEntry[]): Promise<boolean> {
  const total = totalSize(entries);
  if (total < MIN_SIZE || total > MAX_SIZE || entries.length > MAX_ENTRIES) return false;
  const step = Math.ceil(total / SAMPLE_COUNT);
  const samples: Parameters<typeof ratioOf>[] = [];
  let next = Math.floor(step / 2);
  for (const entry of entries) {
    for (; next < entry.size; next += step) {
      const start = Math.max(0, Math.min(next, entry.size - SAMPLE_SIZE));
      samples.push([entry, start, Math.min(entry.size, start + SAMPLE_SIZE)]);
    }
    next -= entry.size;
  }
  const ratios: number[] = [];
  await forEachAtOnce(samples, SAMPLES_AT_ONCE, async (sample) => ratios.push(await ratioOf(...sample)));
  return ratios.reduce((sum, ratio) => sum + ratio, 0) / ratios.length < WORTHWHILE_RATIO;
}

async function ratioOf(entry: ArchiveEntry, start: number, end: number): Promise<number> {
  const sample = await collect(entry.read(start, end));
  // It takes a fraction of a millisecond, where each sample that waited for the thread pool would hold 256 KiB.
  return deflateRawSync(sample, { level: LEVEL }).length / sample.length;
}

export async function* compressedZip(entries: readonly ArchiveEntry[], time: number): AsyncGenerator<Uint8Array> {
  const zip = new ZipFile();
  const output = zip.outputStream as Readable;
  const fail = (error: Error): void => void output.destroy(error);
  let input: Readable | undefined;
  zip.on('error', fail);
  const sources = entries.map((entry) => ({ size: entry.size, read: () => entry.read(0, entry.size) }));
  // yazl asks for the entries one at a time, in order.
  const ahead = readAhead(sources, FILES_AHEAD, new Budget(BYTES_AHEAD));
  for (const entry of entries) {
    const options = { mtime: new Date(time), mode: 0o100644, size: entry.size, compressionLevel: LEVEL };
    zip.addReadStreamLazy(entry.path, options, (provide) => {
      input = Readable.from(ahead.next().value?.[1] ?? [], { objectMode: false }).on('error', fail);
      provide(null, input);
    });
  }
  zip.end();
  try {
    yield* output;
  } finally {
    input?.destroy();
  }
}
