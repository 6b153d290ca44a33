// Several nodes at one upload. `open` gives a migrated database and a store, which the nodes share.
import { expect, onTestFinished, test, vi } from 'vitest';
import { Files } from '../../server/files/files.js';
import { BlobJournal } from '../../server/files/blob-journal.js';
import { Admission } from '../../server/limits/admission.js';
import { grantedLimits } from '../../server/auth/grants.js';
import { resolveSettings } from '../../server/settings/resolve.js';
import { collect } from '../../server/support/bytes.js';
import { UploadClosed } from '../../server/uploads/chunk-store.js';
import { Fragments } from '../../server/uploads/fragments/fragments.js';
import { UploadRecords } from '../../server/uploads/records.js';
import { StagedChunkStore } from '../../server/uploads/staged/staged-chunk-store.js';
import { Uploads } from '../../server/uploads/uploads.js';
import { eventually, md5, randomData, sleep } from '../support/data.js';
import { listed } from './store.js';

const settings = resolveSettings({});
const sender = { owner: 'owner', address: null, limits: grantedLimits(settings, {}) };

/** XORing the CRC-32 polynomial into some bytes leaves their CRC as it was. */
function withSameCrc(bytes) {
  const changed = Buffer.from(bytes);
  [0x41, 0x06, 0x71, 0xdb, 0x01].forEach((byte, at) => (changed[at] ^= byte));
  return changed;
}

/** A node that can be frozen: its calls to the database then wait until it is thawed. */
function nodeOn({ db: shared, store }, times) {
  let [gate, thaw] = [undefined, () => {}];
  const db = {
    dialect: shared.dialect,
    read: shared.read,
    write: async (...args) => (await gate, shared.write(...args)),
  };
  const log = { warn: vi.fn(), error: vi.fn() };
  const [journal, records, admission] = [
    new BlobJournal(db, store, 60_000),
    new UploadRecords(db, 1),
    new Admission(db, store, settings, 60_000),
  ];
  const files = new Files(db, store, journal, admission, 1);
  const chunkStore = new StagedChunkStore({ db, store, journal, records, log }, times);
  const close = () => (thaw(), chunkStore.close());
  onTestFinished(close);
  const freeze = () => (gate = new Promise((resolve) => (thaw = resolve)));
  return {
    uploads: new Uploads(db, records, chunkStore, new Fragments(db, store, journal, records), admission, files),
    files,
    journal,
    log,
    close,
    freeze,
    thaw: () => thaw(),
  };
}

export function stagedChunkStoreSuite(open) {
  /** An upload of `chunks` times the store's unit, less a byte, in chunks of `fraction` units. */
  async function begin({ chunks = 3, fraction = 1, leaseMs = 1000, idleMs = 60_000, ...wanted } = {}) {
    const { db, store } = await open();
    const nodes = [0, 1, 2].map(() => nodeOn({ db, store }, { leaseMs, idleMs, removalPatienceMs: 60_000 }));
    const [data, chunkSize] = [randomData(chunks * store.chunkUnit - 1), store.chunkUnit * fraction];
    const named = { protocol: 'chunks', fileMd5: md5(''), name: 'a.bin', size: data.length, chunkSize };
    const upload = await nodes[0].uploads.open(sender, { ...named, ...wanted });
    const bytesOf = (number) => data.subarray(number * chunkSize, (number + 1) * chunkSize);
    const chunk = (number, bytes = bytesOf(number)) => ({ number, start: number * chunkSize, body: [bytes] });
    const put = (node, ...list) =>
      node.uploads.receive(
        sender,
        upload,
        list.map((one) => (one.body ? one : chunk(one))),
        wanted.protocol ? 'append' : 'replace',
      );
    const assembly = () => db.read.selectFrom('assemblies').selectAll().executeTakeFirst();
    const merge = (node, checkMd5 = () => {}) =>
      node.uploads.merge(upload, {
        checkChunks(held) {
          if (held.reduce((sum, { size }) => sum + size, 0) < data.length)
            throw new Error(`Held: ${held.map(({ number }) => number)}.`);
        },
        checkMd5,
      });
    async function expectOnly(file, bytes = data) {
      if (file) expect([file.md5, md5(await collect(nodes[0].files.read(file)))]).toEqual([md5(bytes), md5(bytes)]);
      await Promise.all(nodes.map((node) => node.close()));
      expect(await listed(store)).toEqual(file ? { [file.id]: bytes.length } : {});
      for (const table of ['chunks', 'assemblies', 'loose_blobs']) {
        expect(await db.read.selectFrom(table).selectAll().execute(), table).toEqual([]);
      }
    }
    const assembled = () => eventually('the assembly', async () => (await assembly())?.md5 && assembly());
    const begun = () => eventually('a follower', assembly);
    return { db, store, nodes, upload, data, bytesOf, chunk, put, merge, assembly, assembled, begun, expectOnly };
  }

  test.each([1, 1 / 8])(
    'assembles chunks of %f units from three nodes before any merge is asked for',
    async (fraction) => {
      const { nodes, data, put, merge, assembled, expectOnly } = await begin({ fraction });
      for (let number = 3 / fraction; number-- > 0;) await put(nodes[number % 3], number);
      const early = await assembled();
      expect(early.md5).toBe(md5(data));
      const file = await merge(nodes[1]);
      expect(file.id).toBe(early.blobKey);
      await expectOnly(file);
    },
  );

  test('an only chunk becomes the file without a copy', async () => {
    const { store, nodes, put, merge, expectOnly } = await begin({ chunks: 1 });
    await put(nodes[0], 0);
    const before = Object.keys(await listed(store));
    const file = await merge(nodes[1]);
    expect([file.id]).toEqual(before);
    await expectOnly(file);
  });

  test('of racing merges one makes the file', async () => {
    const { nodes, put, merge, expectOnly } = await begin();
    await put(nodes[0], 0, 1, 2);
    const outcomes = await Promise.allSettled([...nodes, ...nodes].map((node) => merge(node)));
    expect(outcomes.filter(({ reason }) => reason instanceof UploadClosed)).toHaveLength(5);
    await expectOnly(outcomes.find(({ value }) => value).value);
  });

  test('a repeated chunk keeps the work done, and a different one with the same CRC does not', async () => {
    const { nodes, data, bytesOf, chunk, put, merge, assembly, assembled, expectOnly } = await begin();
    await put(nodes[0], 0, 1, 2);
    const early = await assembled();
    await put(nodes[1], 0);
    expect((await assembly()).blobKey).toBe(early.blobKey);
    await put(nodes[1], chunk(0, withSameCrc(bytesOf(0))));
    await expectOnly(await merge(nodes[2]), withSameCrc(data));
  });

  test('a chunk that is replaced between the check of the MD5 and the record is checked again', async () => {
    const { nodes, data, bytesOf, chunk, put, merge, expectOnly } = await begin();
    await put(nodes[0], 0, 1, 2);
    const seen = [];
    const file = await merge(nodes[2], (found) => {
      if (seen.push(found) > 1) return;
      nodes[2].freeze();
      put(nodes[1], chunk(0, withSameCrc(bytesOf(0)))).finally(nodes[2].thaw);
    });
    expect(seen).toEqual([md5(data), md5(withSameCrc(data))]);
    await expectOnly(file, withSameCrc(data));
  });

  test('another node takes over from a frozen one, which can change nothing when it wakes', async () => {
    const { nodes, put, merge, begun, expectOnly } = await begin();
    await put(nodes[0], 0, 1);
    const first = await begun();
    nodes[0].freeze();
    await put(nodes[1], 2);
    const file = await merge(nodes[2]);
    expect(file.id).not.toBe(first.blobKey);
    nodes[0].thaw();
    await expectOnly(file);
  });

  test('a follower whose lease ran out in an outage keeps its work', async () => {
    const { nodes, put, merge, assembly, begun, expectOnly } = await begin({ leaseMs: 3000 });
    await put(nodes[0], 0, 1);
    const first = await begun();
    nodes[0].freeze();
    await eventually('the lease to run out', async () => (await assembly()).leaseUntil < Date.now());
    await put(nodes[1], 2);
    nodes[0].thaw();
    const file = await merge(nodes[1]);
    expect(file.id).toBe(first.blobKey);
    await expectOnly(file);
  });

  test('a follower lets go of an idle upload, and the merge starts again', async () => {
    const { nodes, put, merge, assembly, expectOnly } = await begin({ idleMs: 50 });
    await put(nodes[0], 0, 1);
    await eventually('the follower to end', async () => (await assembly())?.leaseUntil === 0);
    await put(nodes[1], 2);
    await expectOnly(await merge(nodes[1]));
  });

  test('a cancel on another node frees the chunks and what was assembled', async () => {
    const { store, nodes, upload, put, begun, expectOnly } = await begin();
    await put(nodes[0], 0, 1);
    await begun();
    await nodes[1].uploads.cancel(upload);
    await expect(put(nodes[2], 2)).rejects.toBeInstanceOf(UploadClosed);
    expect(await listed(store)).toEqual({});
    await expectOnly(undefined);
  });

  test.each(['lost', 'changed'])('a chunk that the store has %s is asked for again', async (fault) => {
    const { db, store, nodes, bytesOf, put, merge, expectOnly } = await begin();
    await put(nodes[0], 1, 2);
    const { blobKey } = await db.read.selectFrom('chunks').selectAll().where('number', '=', 1).executeTakeFirst();
    await (fault === 'lost' ? store.remove([blobKey]) : store.write(blobKey, [bytesOf(0)]));
    await put(nodes[1], 0);
    await expect(merge(nodes[2])).rejects.toThrow('Held: 0,2.');
    await put(nodes[1], 1);
    await expectOnly(await merge(nodes[2]));
  });

  test('a cut request keeps its whole chunks', async () => {
    const { store, nodes, upload, bytesOf, chunk, put } = await begin({ fraction: 1 / 8 });
    function* cut() {
      yield bytesOf(2).subarray(1);
      throw new Error('cut');
    }
    await expect(put(nodes[0], 0, 1, { ...chunk(2), body: cut() }, 3)).rejects.toThrow('cut');
    expect((await nodes[1].uploads.held(upload)).map(({ number }) => number)).toEqual([0, 1]);
    expect(Object.keys(await listed(store))).toHaveLength(2);
  });

  test('appends chunks of any size to a file whose size is not known, and refuses a second sender', async () => {
    const { store, nodes, data, put, merge, expectOnly } = await begin({ protocol: 'tus', sizeKnown: 0 });
    const edges = [0, 1, 1000, store.chunkUnit + 7, store.chunkUnit + 8, data.length];
    const piece = (number) => ({
      number,
      start: edges[number],
      body: [data.subarray(edges[number], edges[number + 1])],
    });
    await put(nodes[0], { number: 0, start: 0, body: [] }, piece(0), piece(1));
    await expect(put(nodes[1], piece(1), piece(2))).rejects.toMatchObject({ code: 'upload_conflict' });
    await expect(put(nodes[1], piece(3))).rejects.toMatchObject({ code: 'upload_conflict' });
    await put(nodes[1], piece(2), piece(3));
    await put(nodes[2], piece(4));
    await expectOnly(await merge(nodes[0]));
  });

  test('a chunk that a sweep gave up on before it was written leaves nothing', async () => {
    const { db, nodes, bytesOf, chunk, put, expectOnly } = await begin();
    async function* slow() {
      yield bytesOf(0).subarray(0, 1);
      while ((await db.read.selectFrom('loose_blobs').selectAll().execute()).length === 0) await sleep(5);
      await db.write((trx) => trx.updateTable('loose_blobs').set({ dueAt: 1 }).execute());
      await nodes[1].journal.sweep();
      yield bytesOf(0).subarray(1);
    }
    await expect(put(nodes[0], { ...chunk(0), body: slow() })).rejects.toMatchObject({ code: 'unavailable' });
    await expectOnly(undefined);
  });
}
