import { ByteReader } from '../../../shared/bytes.js';
import { collect, type Bytes } from '../../support/bytes.js';

const BLOCK_SIZE = 512;
const SIZE_FIELD = [124, 136] as const;

/** The content of each member, up to the first block that is no header. What is left unread of one is skipped. */
export async function* tarMembers(bytes: AsyncIterable<Uint8Array>): AsyncGenerator<Bytes> {
  const reader = new ByteReader(bytes);
  let unread = 0;
  async function* take(length: number): AsyncGenerator<Uint8Array> {
    for await (const piece of reader.upTo(length)) {
      unread -= piece.length;
      yield piece;
    }
  }
  try {
    for (;;) {
      for await (const skipped of reader.upTo(unread)) void skipped;
      const size = parseInt((await collect(reader.upTo(BLOCK_SIZE))).toString('latin1', ...SIZE_FIELD), 8);
      if (!(size >= 0)) return;
      unread = Math.ceil(size / BLOCK_SIZE) * BLOCK_SIZE;
      yield take(size);
    }
  } finally {
    await reader.close();
  }
}
