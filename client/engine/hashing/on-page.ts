// The fallback hasher: plain JavaScript on the page's own thread, in steps short enough to keep the page responsive.
import SparkMD5 from 'spark-md5';
import { MiB } from '../../../shared/chunks.js';
import { slices } from '../platform/parts.js';
import { digestAll, type Hash, type Sums } from './digest.js';

const STEP_BYTES = 128 * 1024;
const TURN_MS = 10;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, value) => {
  for (let bit = 0; bit < 8; bit++) value = value & 1 ? 0xedb88320 ^ (value >>> 1) : value >>> 1;
  return value;
});

function continueCrc(crc: number, bytes: Uint8Array): number {
  for (let at = 0; at < bytes.length; at++) crc = (CRC_TABLE[(crc ^ (bytes[at] ?? 0)) & 0xff] ?? 0) ^ (crc >>> 8);
  return crc;
}

export function createPageSums(): Sums {
  const md5 = new SparkMD5.ArrayBuffer();
  let crc = -1;
  return {
    update(bytes) {
      md5.append(bytes.slice().buffer);
      crc = continueCrc(crc, bytes);
    },
    takeCrc32() {
      const value = ~crc >>> 0;
      crc = -1;
      return value;
    },
    takeMd5: () => md5.end(),
  };
}

/** Yields to the event loop. It uses a message, because a timer in a hidden tab waits for a second or more. */
function nextTurn(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(0);
  });
}

/** Gives a function that cuts blocks into short steps, and lets the page run between them every few milliseconds. */
export function inSteps(): (blocks: AsyncIterable<Uint8Array>) => AsyncGenerator<Uint8Array> {
  let turnBegan = performance.now();
  return async function* (blocks) {
    for await (const block of blocks) {
      for (let at = 0; at < block.length; at += STEP_BYTES) {
        if (performance.now() - turnBegan > TURN_MS) {
          await nextTurn();
          turnBegan = performance.now();
        }
        yield block.subarray(at, at + STEP_BYTES);
      }
    }
  };
}

export async function md5OnPage(blob: Blob): Promise<string> {
  const md5 = new SparkMD5.ArrayBuffer();
  for await (const bytes of inSteps()(slices(blob, 4 * MiB))) md5.append(bytes.slice().buffer);
  return md5.end();
}

export const hashOnPage: Hash = (inputs, chunkSize, watch) => {
  const paced = inSteps();
  return digestAll(inputs, chunkSize, createPageSums(), (part) => paced(slices(part, 4 * MiB)), watch);
};
