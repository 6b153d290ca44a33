// Judges from a few samples how well files would compress.
import { deflateRawSync } from 'node:zlib';
import { totalSize } from '../../shared/sizes.js';
import { forEachAtOnce } from '../../shared/tasks.js';
import { collect } from '../support/bytes.js';
import type { Content } from './stored-zip.js';

export const DEFLATE_LEVEL = 3;
export const SAMPLE_SIZE = 16 * 1024;
/** A whole zip is worth compressing if it shrinks below this. */
export const WORTHWHILE_RATIO = 0.8;
const SAMPLE_COUNT = 8;
/** Each is a stream of its own, which reads and checks a whole block. */
const SAMPLES_AT_ONCE = 2;

/** The compressed size as a share of the original's. */
export function ratioOfSample(sample: Uint8Array): number {
  // It takes a fraction of a millisecond, where each sample that waited for the thread pool would hold 256 KiB.
  return deflateRawSync(sample, { level: DEFLATE_LEVEL }).length / sample.length;
}

/** The same for all these files, from samples at even distances through their bytes. NaN if they have none. */
export async function sampledRatioOf(files: readonly Content[]): Promise<number> {
  const step = Math.ceil(totalSize(files) / SAMPLE_COUNT);
  const samples: { file: Content; start: number }[] = [];
  let next = Math.floor(step / 2);
  for (const file of files) {
    for (; next < file.size; next += step)
      samples.push({ file, start: Math.max(0, Math.min(next, file.size - SAMPLE_SIZE)) });
    next -= file.size;
  }
  let sum = 0;
  await forEachAtOnce(samples, SAMPLES_AT_ONCE, async ({ file, start }) => {
    const sample = await collect(file.read(start, Math.min(file.size, start + SAMPLE_SIZE)));
    sum += ratioOfSample(sample);
  });
  return sum / samples.length;
}
