// The chunk protocol: runs and parts of chunks at once, wrong chunks that must be replaced, instant uploads, lookalikes, pauses.
import { deepEqual, equal, ok } from 'node:assert/strict';
import { crc32 } from 'node:zlib';
import { bytesOfChunks, fromRanges } from '../../../shared/chunks.js';
import { difference, union } from '../../../shared/ranges.js';
import { need } from '../../support/api.js';
import { md5 } from '../../support/data.js';
import { maybeInForm, sendBytes } from './encodings.js';

function changed(bytes, dice) {
  const copy = Buffer.from(bytes);
  if (copy.length > 0) copy[dice.between(0, copy.length - 1)] ^= 1;
  return copy;
}

/** A new file, one that was sent before, or one that differs from that in a bit but has its `fileMd5`. */
function chooseFile({ dice, sentBefore }) {
  const earlier = dice.chance(0.4) && dice.pick(sentBefore.slice(-3));
  if (earlier) return dice.chance(0.6) ? earlier : { ...earlier, bytes: changed(earlier.bytes, dice) };
  const bytes = dice.content();
  const maxChunkSize = bytes.length > 200_000 ? 600_000 : dice.pick([16_384, 50_000]);
  // A few names serve all owners, so that their uploads share directories.
  return { bytes, maxChunkSize, fileMd5: md5(String(dice.between(0, 3))) };
}

export class Upload {
  constructor(owner, file) {
    /** A chunk is `doubtful` once wrong bytes were sent for it, since those may arrive last. */
    Object.assign(this, { owner, file, acknowledged: new Set(), acknowledgedParts: [], doubtful: new Set() });
  }

  chunks(first, count = 1) {
    return this.file.bytes.subarray(first * this.chunkSize, (first + count) * this.chunkSize);
  }

  /** Gives the numbers of the chunks that the server lacks. */
  async check(network = this.owner.network) {
    const { bytes, fileMd5, maxChunkSize } = this.file;
    const request = { fileMd5, maxChunkSize, size: bytes.length, name: 'data.bin' };
    const promised = union(this.acknowledgedParts);
    const {
      uploadId,
      chunkSize,
      held,
      partial = [],
    } = need(200, await network.send(maybeInForm(this.owner, this.owner.message('checkChunk', request))));
    equal(uploadId, this.id ?? uploadId, 'An unfinished upload was forgotten');
    const numbers = Array.from({ length: Math.ceil(bytes.length / chunkSize) }, (_, number) => number);
    Object.assign(this, { id: uploadId, chunkSize, numbers });
    const present = new Set(fromRanges(held));
    const lacking = numbers.filter((number) => !present.has(number));
    this.checkKept(lacking);
    const stored = union([...bytesOfChunks({ size: bytes.length, chunkSize }, held), ...partial]);
    deepEqual(difference(promised, stored), [], 'Acknowledged parts of chunks were lost');
    return lacking;
  }

  /** Sends the first chunk alongside checkChunk, on the guess that the upload is new. */
  async checkWhileSending() {
    const { bytes, fileMd5, maxChunkSize } = this.file;
    const file = { fileMd5, size: bytes.length, name: 'data.bin', maxChunkSize, chunkSize: maxChunkSize };
    const headers = { 'softdrop-file': String(new URLSearchParams(file)), 'softdrop-chunk': 0 };
    const sending = sendBytes(this.owner, 'chunks', { headers, body: bytes.subarray(0, maxChunkSize) });
    const [answer] = await Promise.all([sending, this.check()]);
    if (answer.status === 204) this.acknowledged.add(0);
    else ok(['chunk_held', 'invalid_chunk'].includes(answer.json.code), `${answer.status} for ${answer.text}`);
    this.owner.network.count('chunks that opened an upload');
    return this.check();
  }

  checkKept(lacking) {
    const lost = lacking.filter((number) => this.acknowledged.has(number));
    deepEqual(lost, [], 'Acknowledged chunks were lost');
  }

  async put(run) {
    const { dice, network } = this.owner;
    const doubt = () => run.forEach((number) => this.doubtful.add(number));
    const wrong = dice.chance(0.15);
    const right = this.chunks(run[0], run.length);
    if (wrong) doubt();
    const headers = { 'softdrop-upload': this.id, 'softdrop-chunk': run[0] };
    const body = wrong ? changed(right, dice) : right;
    if (dice.chance(0.4)) await this.putInParts(run[0] * this.chunkSize, body, doubt);
    else need(204, await sendBytes(this.owner, 'chunks', { headers, body, onFlip: doubt }));
    run.forEach((number) => this.acknowledged.add(number));
    network.count('chunks', run.length);
  }

  /** Sends the bytes in up to three requests at once, which may overlap. */
  async putInParts(start, bytes, onFlip) {
    const { dice } = this.owner;
    const ends = [...new Set([dice.between(1, bytes.length), dice.between(1, bytes.length), bytes.length])];
    const parts = ends
      .sort((a, b) => a - b)
      .map((end, index) => [Math.max(0, (ends[index - 1] ?? 0) - dice.pick([0, 0, 100])), end]);
    await Promise.all(parts.map(([from, to]) => this.putPart(start + from, bytes.subarray(from, to), onFlip)));
  }

  async putPart(start, body, onFlip) {
    const headers = {
      'softdrop-upload': this.id,
      'softdrop-chunk': Math.floor(start / this.chunkSize),
      'softdrop-offset': start % this.chunkSize,
    };
    need(204, await sendBytes(this.owner, 'chunks', { headers, body, onFlip }));
    this.acknowledgedParts.push([start, start + body.length]);
    this.owner.network.count('parts of chunks');
  }

  /** Sends the start of a chunk and no more, as a sender does who is interrupted. */
  async putStartOf(number) {
    const chunk = this.chunks(number);
    const start = chunk.subarray(0, this.owner.dice.between(1, chunk.length));
    await this.putPart(number * this.chunkSize, start, () => this.doubtful.add(number));
  }

  async putAll(numbers) {
    const { dice } = this.owner;
    const runs = [];
    for (const number of numbers) {
      if (runs.at(-1)?.at(-1) === number - 1 && dice.chance(0.7)) runs.at(-1).push(number);
      else runs.push([number]);
    }
    await Promise.all(dice.shuffled(runs).map((run) => this.put(run)));
  }

  get claim() {
    const crcs = this.numbers.map((number) => crc32(this.chunks(number)));
    return { uploadId: this.id, md5: md5(this.file.bytes), crc32: crcs };
  }

  /** Asks for the merge while chunks are on their way. Whatever comes of it, the ordinary merge follows. */
  async mergeEarly() {
    const { network } = this.owner;
    const answer = await network.attempt(this.owner.message('mergeChunks', { ...this.claim, awaitChunks: true }));
    ok(!answer || [200, 202, 409].includes(answer.status), `${answer?.status} for ${answer?.text}`);
    network.count('early merges');
  }

  /** Gives the answer. With `transfer`, the merge makes that too. */
  async merge(transfer, headers) {
    const { owner } = this;
    for (let attempts = 0; attempts < 100; attempts++) {
      // Without CRCs, the MD5 alone stands between a wrong chunk and a link.
      const withCrcs = attempts > 0 || owner.dice.chance(0.6);
      const claim = { ...this.claim, ...(!withCrcs && { crc32: undefined }), transfer };
      const answer = await owner.network.send(maybeInForm(owner, owner.message('mergeChunks', claim, { headers })));
      if (answer.json.code !== 'chunks_needed') return need(200, answer);
      const needed = [...fromRanges(answer.json.needed)];
      if (withCrcs) this.checkKept(needed.filter((number) => !this.doubtful.has(number)));
      owner.network.count('chunks asked for again', needed.length);
      await this.putAll(needed);
    }
    throw new Error('A merge never succeeds');
  }

  async checkOutOfReach() {
    const { owner } = this;
    const answer = await owner.post(
      'cancel',
      { uploadId: this.id },
      { headers: { 'softdrop-owner': owner.dice.hex() } },
    );
    equal(answer.status, 404, "A stranger reached an owner's upload");
  }
}

/** Gives the id of the stored file. */
export async function storeInChunks(owner, bytes) {
  const upload = new Upload(owner, {
    bytes,
    maxChunkSize: bytes.length > 200_000 ? 600_000 : 50_000,
    fileMd5: md5('0'),
  });
  await upload.putAll(await upload.check());
  return (await upload.merge()).fileId;
}

export async function sendInChunks(owner) {
  const { dice } = owner;
  const upload = owner.paused ?? new Upload(owner, chooseFile(owner));
  const sendsUnasked = !owner.paused && upload.file.bytes.length > 0 && dice.chance(0.3);
  owner.paused = undefined;
  const lacking = await (sendsUnasked ? upload.checkWhileSending() : upload.check());
  if (dice.chance(0.1)) await upload.checkOutOfReach();

  if (lacking.length > 1 && dice.chance(0.3)) {
    await upload.putStartOf(lacking[0]);
    await upload.putAll(lacking.filter(() => dice.chance(0.6)));
    const fate = dice.pick(['pause', 'pause', 'cancel', 'abandon']);
    if (fate === 'pause') owner.paused = upload;
    if (fate !== 'cancel') return;
    const { status } = await owner.post('cancel', { uploadId: upload.id });
    return ok(status === 204 || status === 404, `Cancelling answers ${status}`);
  }
  await Promise.all([upload.putAll(lacking), dice.chance(0.3) && upload.mergeEarly()]);
  const file = { path: 'data.bin', bytes: upload.file.bytes };
  async function merge(order, headers) {
    const { fileId, transfer, transferProblem } = await upload.merge(order, headers);
    ok(!order || transfer, `An inline transfer was refused: ${transferProblem?.detail}`);
    file.fileId = fileId;
    owner.sentBefore.push(upload.file);
    return transfer;
  }
  if (dice.chance(0.3)) {
    owner.network.count('inline transfers');
    return owner.order([file], merge);
  }
  await merge();
  await owner.order([file]);
}
