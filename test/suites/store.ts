// What every store must do. `open` gives an empty one.
import { expect, onTestFinished, test } from 'vitest';
import { MissingBlob, writeJoined } from '../../server/store/store.js';
import { collect } from '../../server/support/bytes.js';
import { newId } from '../../server/support/ids.js';
import { md5, MiB, randomData } from '../support/data.js';

export function* inPieces(data, size = 65_521) {
  for (let at = 0; at < data.length; at += size) yield data.subarray(at, at + size);
}

export async function listed(store) {
  const sizes = {};
  for await (const { key, size } of store.list()) sizes[key] = size;
  return sizes;
}

export const md5In = async (store, key, size) => md5(await collect(store.read(key, 0, size)));

/** Stores the pieces of `data` that have these sizes, and gives them as the segments of a join. */
export async function* segmentsOf(store, data, sizes) {
  let start = 0;
  for (const size of sizes) {
    const key = newId();
    await store.write(key, [data.subarray(start, (start += size))]);
    yield { key, size, bytes: store.read(key, 0, size) };
  }
}

export function storeSuite(openStore) {
  async function open() {
    const store = await openStore();
    onTestFinished(() => store.close());
    return store;
  }

  test.each([0, 1, 16 * MiB, 16 * MiB + 1, 33 * MiB])('gives back %i bytes of unannounced length', async (size) => {
    const [store, key, data] = [await open(), newId(), randomData(size)];
    await store.write(key, inPieces(data));
    expect(await md5In(store, key, size + 1)).toBe(md5(data));
    expect(await listed(store)).toEqual({ [key]: size });
  });

  test('reads any range, and stops where the blob does', async () => {
    const [store, key, data] = [await open(), newId(), randomData(MiB)];
    await store.write(key, [data]);
    const edges = [0, 1, 300_000, MiB - 1, MiB, MiB + 5];
    for (const start of edges) {
      for (const end of edges.filter((edge) => edge >= start)) {
        expect(md5(await collect(store.read(key, start, end))), `${start} to ${end}`).toBe(
          md5(data.subarray(start, end)),
        );
      }
    }
  });

  test('says that a blob is missing, and ignores it when removing', async () => {
    const [store, gone, kept] = [await open(), newId(), newId()];
    for (const key of [gone, kept]) await store.write(key, [Buffer.from('x')]);
    await store.remove([gone, newId()]);
    await store.remove([gone], { orphaned: true });
    await store.remove([]);
    await expect(collect(store.read(gone, 0, 1))).rejects.toBeInstanceOf(MissingBlob);
    expect(await listed(store)).toEqual({ [kept]: 1 });
  });

  test.each([10, 20 * MiB])('passes on the error of a source that breaks after %i bytes', async (size) => {
    const [store, key, cut] = [await open(), newId(), new Error('cut')];
    function* breaking() {
      yield* inPieces(randomData(size));
      throw cut;
    }
    await expect(store.write(key, breaking())).rejects.toBe(cut);
    await store.remove([key]);
    expect(await listed(store)).toEqual({});
  });

  test('writes, lists and removes more than a page of blobs', async () => {
    const store = await open();
    const keys = Array.from({ length: 1005 }, () => `abc${newId()}`);
    async function* blobs() {
      for (const key of keys) yield [key, Buffer.from(key)];
    }
    await store.writeMany(blobs());
    expect(Object.keys(await listed(store)).sort()).toEqual(keys.toSorted());
    expect(String(await collect(store.read(keys[1004], 0, 99)))).toBe(keys[1004]);
    await store.remove(keys);
    expect(await listed(store)).toEqual({});
  });

  test.each([
    ['nothing', []],
    ['small blobs', [1, 70_000, 3]],
    ['large blobs', [5 * MiB, 6 * MiB, 1]],
    ['small and large blobs', [5 * MiB - 1, 5 * MiB, 3 * MiB, 5 * MiB, 9 * MiB, 2]],
  ])('joins %s', async (_, sizes) => {
    const [store, key, data] = [await open(), newId(), randomData(sizes.reduce((sum, size) => sum + size, 0))];
    await writeJoined(store, key, segmentsOf(store, data, sizes));
    expect(await md5In(store, key, data.length + 1)).toBe(md5(data));
  });
}
