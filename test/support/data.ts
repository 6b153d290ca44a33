import { createCipheriv, createHash } from 'node:crypto';

export const MiB = 2 ** 20;
export const md5 = (bytes) => createHash('md5').update(bytes).digest('hex');

/** Bytes that do not compress and that depend on the seed alone. */
export function randomData(size, seed = 'softdrop') {
  const key = createHash('sha256').update(String(seed)).digest();
  return createCipheriv('aes-256-ctr', key, Buffer.alloc(16)).update(Buffer.alloc(size));
}

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Polls until `probe` gives something truthy, and returns that. */
export async function eventually(what, probe, patienceMs = 30_000) {
  const deadline = performance.now() + patienceMs;
  do {
    const result = await probe();
    if (result) return result;
    await sleep(20);
  } while (performance.now() < deadline);
  throw new Error(`Gave up waiting for ${what}`);
}
