// A new version of a large file: the server copies the unchanged blocks, and only the others are sent.
import { deepEqual, ok } from 'node:assert/strict';
import { crc32 } from 'node:zlib';
import { fromRanges } from '../../../shared/chunks.js';
import { bytesOfBlock, REUSE } from '../../../shared/reuse.js';
import { need } from '../../support/api.js';
import { md5, randomData } from '../../support/data.js';
import { Upload } from './chunks.js';

const BLOCKS = [0, 1, 2, 3];
const fileOf = (bytes) => ({ bytes, fileMd5: md5(bytes) });

export async function sendChanges(owner) {
  const { dice, network } = owner;
  const earlier = new Upload(owner, fileOf(randomData(REUSE.minFileSize, dice.hex())));
  await earlier.putAll(await earlier.check());
  const { fileId } = await earlier.merge();

  const changed = dice.pick(BLOCKS);
  const bytes = Buffer.from(earlier.file.bytes);
  bytes[changed * REUSE.blockSize + dice.between(0, REUSE.blockSize - 1)] ^= 1;
  const upload = new Upload(owner, fileOf(bytes));
  await upload.check();
  const blocks = BLOCKS.map((number) => ({
    number,
    crc32: crc32(bytes.subarray(...bytesOfBlock(bytes.length, number))),
  }));
  const reusing = owner.post('reuseBlocks', { uploadId: upload.id, blocks });
  const losesEarlier = dice.chance(0.3);
  if (losesEarlier) need(204, await owner.post('discard', { fileIds: [fileId] }));
  const reused = [...fromRanges(need(200, await reusing).reused)];
  ok(!reused.includes(changed), 'A changed block was taken from the earlier version');
  if (!losesEarlier) deepEqual(reused, BLOCKS.toSpliced(changed, 1), 'Unchanged blocks were not copied');
  network.count('reused blocks', reused.length);

  if (upload.chunkSize === REUSE.blockSize) reused.forEach((number) => upload.acknowledged.add(number));
  await upload.putAll(await upload.check());
  await owner.order([{ path: 'data.bin', bytes, fileId: (await upload.merge()).fileId }]);
}
