import { createMD5, type IHasher } from 'hash-wasm';

type Chunks = AsyncIterable<Uint8Array>;

/** WebAssembly instances are reused, since a browser allows only so many. */
const idle: IHasher[] = [];

export class WrongMd5 extends Error {
  override readonly message = 'The bytes do not have the MD5 that the server lists.';
}

/** Passes the chunks on, and throws after the last unless they have this MD5. */
export async function* checked(chunks: Chunks, md5: string): AsyncGenerator<Uint8Array> {
  const hash = (idle.pop() ?? (await createMD5())).init();
  try {
    for await (const chunk of chunks) {
      hash.update(chunk);
      yield chunk;
    }
    if (hash.digest() !== md5) throw new WrongMd5();
  } finally {
    idle.push(hash);
  }
}

export async function hasMd5(chunks: Chunks, md5: string): Promise<boolean> {
  try {
    for (const rest = checked(chunks, md5); !(await rest.next()).done;);
    return true;
  } catch (error) {
    if (error instanceof WrongMd5) return false;
    throw error;
  }
}
