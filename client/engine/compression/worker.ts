// Runs in a browser's worker. fflate's fastest level is twice as fast as CompressionStream, which has no levels.
import { zlibSync } from 'fflate';
import type { Part } from '../platform/parts.js';

/** Answers each message with the compressed bytes, or with null if they cannot be read. One comes at a time. */
onmessage = async ({ data: parts }: MessageEvent<Part[]>) => {
  try {
    const bytes = new Uint8Array(await new Blob(parts).arrayBuffer());
    // A Blob is handed to the network without another copy on the page's thread.
    postMessage(new Blob([zlibSync(bytes, { level: 1 })]));
  } catch {
    postMessage(null);
  }
};
