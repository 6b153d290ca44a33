// Every way in which two files can meet under one name.
import fc from 'fast-check';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Uploads } from '../../../server/uploads/uploads.js';
import { md5At, need } from '../../support/api.js';
import { md5, randomData } from '../../support/data.js';
import { startService, storedPaths } from '../../support/service.js';
import { CHUNK, WebUpload } from '../../support/webuploader.js';

const [A, B] = ['a', 'b'].map((seed) => randomData(4.5 * CHUNK, seed));
const editedAt = (offset) =>
  Buffer.concat([A.subarray(0, offset), B.subarray(offset, offset + 1), A.subarray(offset + 1)]);
const LATER = 'Tue Mar 03 2026 10:00:00 GMT+0000 (Coordinated Universal Time)';

async function expectFile(answer, data) {
  expect(await md5At(need(200, answer).url)).toBe(md5(data));
}

function expectRefusal(answer) {
  expect(answer.status).toBe(409);
  expect(answer.json.detail).toMatch(/fileMd5.*Send the file again/);
}

afterEach(() => vi.useRealTimers());

describe('with hooks', () => {
  test.each([
    ['name', B, { name: 'other.bin' }],
    ['size', B.subarray(1), {}],
    ['date, as an edited file with the same start has', editedAt(2500), { lastModifiedDate: LATER }],
    ['type', B, { type: 'text/plain' }],
  ])('chunks skipped for a file of another %s fail the merge, and a second try succeeds', async (_, data, said) => {
    const { url } = await startService();
    const [first, second] = [new WebUpload(url, A), new WebUpload(url, data, said)];
    await first.putAll([0, 1, 2]);
    expectRefusal(await second.send());
    await expectFile(await second.send(), data);
    await expectFile(await first.send(), A);
  });

  test('two whole files that wait under one fileMd5 go to neither sender', async () => {
    const { url, dataDir } = await startService();
    const pages = [new WebUpload(url, A), new WebUpload(url, B, { name: 'b.bin' })];
    for (const page of pages) await page.putAll();
    for (const page of pages) expectRefusal(await page.merge());
    expect(storedPaths(dataDir)).toEqual([]);
    for (const page of pages) await expectFile(await page.send(), page.data);
  });

  test('so do two files of one chunk that differ in their bytes alone', async () => {
    const { url } = await startService();
    const pages = [A, B].map((data) => new WebUpload(url, data.subarray(0, 10)));
    for (const page of pages) await page.putAll();
    for (const page of pages) expectRefusal(await page.merge());
    await pages[1].putAll([0, 0]);
    await expectFile(await pages[1].merge(), pages[1].data);
  });

  test.each(['before', 'after'])("a late merge that comes %s a third file's own does not get it", async (when) => {
    const { url } = await startService();
    const [first, late, third] = [A, B, editedAt(0)].map((data, n) => new WebUpload(url, data, { name: `${n}.bin` }));
    for (const page of [first, late]) await page.putAll();
    expectRefusal(await first.merge());
    await third.putAll();
    expectRefusal(await (when === 'before' ? late : third).merge());
    if (when === 'before') expectRefusal(await third.merge());
    await expectFile(await third.send(), third.data);
    if (when === 'after') expectRefusal(await late.merge());
  });

  test('fileName tells them apart', async () => {
    const { url } = await startService();
    const pages = [new WebUpload(url, A), new WebUpload(url, B, { name: 'b.bin' })];
    for (const page of pages) await page.putAll();
    for (const page of pages) await expectFile(await page.merge({ fileName: page.said.name }), page.data);
  });

  test.each([
    ['browsers', { 'user-agent': 'one' }, { 'user-agent': 'two' }],
    ['addresses', { 'x-forwarded-for': '192.0.2.1' }, { 'x-forwarded-for': '192.0.2.2' }],
    ['owners', { 'softdrop-owner': 'a'.repeat(22) }, { 'softdrop-owner': 'b'.repeat(22) }],
  ])('two %s never meet', async (_, one, two) => {
    const { url } = await startService({ trustProxy: '127.0.0.1' });
    const [first, second] = [new WebUpload(url, A, { headers: one }), new WebUpload(url, B, { headers: two })];
    await first.putAll();
    expect(await second.existing()).toEqual([]);
    expectRefusal(await second.merge());
    await expectFile(await second.send(), B);
    await expectFile(await first.merge(), A);
  });

  test('a file that looks the same in every field is caught by a last chunk that differs', async () => {
    const { url } = await startService();
    await new WebUpload(url, A).putAll([0, 1, 2, 4]);
    const second = new WebUpload(url, B);
    const refused = await second.send();
    expectRefusal(refused);
    expect(refused.json.needed).toEqual([[0, 3]]);
    await expectFile(await second.send(), B);
  });

  test.each([
    ['another number of chunks', 700],
    ['the same number of chunks', 1100],
  ])('chunks of an earlier chunkSize that gave %s are not used', async (_, chunkSize) => {
    const { url } = await startService();
    await new WebUpload(url, A).putAll([0, 1, 2]);
    const page = new WebUpload(url, A, { chunkSize });
    expect(await page.existing()).toEqual([]);
    await expectFile(await page.send(), A);
  });

  test('a new chunkSize that shows first in a missing chunk costs that chunk one repetition', async () => {
    const { url } = await startService();
    await new WebUpload(url, A).putAll([0]);
    const page = new WebUpload(url, A, { chunkSize: 1100 });
    expect((await page.put(1)).status).toBe(409);
    await page.putAll([1, 0, 2, 3, 4]);
    await expectFile(await page.merge(), A);
  });

  test("the tutorial's one variable, changed in the middle of a file, mixes nothing", async () => {
    const { url } = await startService();
    await new WebUpload(url, A, { fileMd5: 'of-a' }).putAll([0, 1, 2]);
    const tail = new WebUpload(url, A, { fileMd5: 'of-b' });
    const second = new WebUpload(url, B, { fileMd5: 'of-b', id: 'WU_FILE_1', name: 'b.bin' });
    await tail.putAll([3, 4]);
    await second.putAll([0, 1, 2]);
    expectRefusal(await tail.merge());
    await second.putAll([3, 4]);
    await expectFile(await second.merge(), B);
  });

  test('when it asks twice for its second file, it hears that the first was not merged', async () => {
    const { url } = await startService();
    const second = new WebUpload(url, B, { fileMd5: 'of-b', name: 'b.bin' });
    await new WebUpload(url, A, { fileMd5: 'of-a' }).putAll();
    await second.putAll();
    expectRefusal(await second.merge({ fileName: 'data.bin' }));
    const answers = await Promise.all([second.merge(), second.merge()]);
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 409]);
    expectRefusal(await second.merge());
  });

  test('a link is repeated for a minute, and only until something else is sent under its fileMd5', async () => {
    const { url } = await startService();
    const page = new WebUpload(url, A);
    const transfer = need(200, await page.send());
    expect(await page.existing()).toEqual([]);
    expect(need(200, await page.merge())).toEqual(transfer);
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 61_000, shouldAdvanceTime: true, advanceTimeDelta: 1 });
    expectRefusal(await page.merge());

    expect(need(200, await page.send()).url).not.toBe(transfer.url);
    const other = new WebUpload(url, B, { name: 'b.bin' });
    await other.putAll([0]);
    expectRefusal(await other.merge());
  });

  test('chunks dated by the time of choosing are not reported, since a reload changes that', async () => {
    const { url } = await startService();
    for (const locale of ['en-US', 'de', 'zh-CN', 'ko', 'fi', 'ar-EG']) {
      const chosen = (time) =>
        new WebUpload(url, A, { fileMd5: locale, lastModifiedDate: new Date(time).toLocaleString(locale) });
      await chosen(1e12).putAll([0, 1]);
      await expectFile(await chosen(1e12 + 5000).send(), A);
    }
    for (const lastModifiedDate of ['1772445600000', '2026-03-02T10:00:00.000Z']) {
      const page = new WebUpload(url, A, { fileMd5: lastModifiedDate, lastModifiedDate });
      await page.putAll([0, 1]);
      expect(await page.existing()).toEqual([0, 1]);
    }
  });

  test.each([{}, { storageUrl: 'memory:' }])(
    "in any interleaving, a merge gives its sender's file or fails (%o)",
    async (options) => {
      const { url } = await startService(options);
      let round = 0;
      const turns = fc.array(fc.nat(2), { minLength: 18, maxLength: 18 });
      await fc.assert(
        fc.asyncProperty(turns, async (order) => {
          const headers = { 'user-agent': `round ${round++}` };
          const pages = [A, B, editedAt(1500)].map(
            (data, n) => new WebUpload(url, data.subarray(0, 2500), { headers, name: `${n}.bin` }),
          );
          const runs = pages.map(async function* (page) {
            for (const number of page.numbers) {
              if (!(await page.exists(number))) await page.putAll([number]);
              yield;
            }
            const answer = await page.merge();
            if (answer.status === 200) expect(answer.json.files[0].md5).toBe(md5(page.data));
            else expectRefusal(answer);
          });
          for (const turn of order) await runs[turn].next();
          for (const run of runs) while (!(await run.next()).done);
          for (const page of pages) {
            const answer = await page.send();
            await expectFile(answer.status === 200 ? answer : await page.send(), page.data);
          }
        }),
        { seed: 1, numRuns: 8, examples: [[[0, 2, 1, 1, 2, 0, 2, 1, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0]]] },
      );
    },
  );
});

describe('without hooks', () => {
  const plain = (url, data, said) => new WebUpload(url, data, { fileMd5: undefined, ...said });

  async function expectOnlyLastLink(links, data) {
    expect(links.slice(0, -1).filter(Boolean)).toEqual([]);
    expect(await md5At(links.at(-1))).toBe(md5(data));
  }

  test.each([{ id: 'WU_FILE_1' }, { name: 'b.bin' }, { lastModifiedDate: LATER }, { guid: 'another visit' }])(
    'files that differ in %o are kept apart',
    async (said) => {
      const { url } = await startService();
      await plain(url, A).putAll([0, 2, 4]);
      await expectOnlyLastLink(await plain(url, B, said).putAll([1, 3, 0, 2, 4]), B);
      await expectOnlyLastLink(await plain(url, A).putAll([1, 3]), A);
    },
  );

  test.each([
    ['from its start', B],
    ['in its second chunk', editedAt(1500)],
  ])('after a reload, a file that differs only %s owes nothing to the chunks from before', async (_, data) => {
    const { url } = await startService();
    await plain(url, A).putAll([0, 1, 3, 4]);
    await expectOnlyLastLink(await plain(url, data).putAll(), data);
  });

  test('a chunk that was planted with the CRC of the real one gives way to it', async () => {
    const { url } = await startService();
    const forged = Buffer.from(A);
    // Adding the CRC's own polynomial changes the bytes and not the CRC.
    [0x41, 0x06, 0x71, 0xdb, 0x01].forEach((byte, index) => (forged[CHUNK + index] ^= byte));
    await plain(url, forged).putAll([0, 1, 2]);
    await expectOnlyLastLink(await plain(url, A).putAll(), A);
  });

  test('the list of held chunks is read a few times in a further try, and not for each chunk', async () => {
    const { url } = await startService({ storageUrl: 'memory:' });
    const [before, after] = [A, B].map((data) => plain(url, data, { chunkSize: 45 }));
    const lists = vi.spyOn(Uploads.prototype, 'held');
    onTestFinished(() => lists.mockRestore());
    const tries = {
      'the last chunk first': () => before.putAll([99, ...before.numbers.slice(0, -2)]),
      'other bytes': async () => expectOnlyLastLink(await after.putAll(), B),
      'the same again': async () => expectOnlyLastLink(await after.putAll(), B),
    };
    for (const [name, send] of Object.entries(tries)) {
      lists.mockClear();
      await send();
      expect(lists.mock.calls.length, name).toBeLessThan(12);
    }
  });

  test('a last chunk that overtakes the others does not complete the earlier file', async () => {
    const { url } = await startService();
    await plain(url, A).putAll([0, 1, 2]);
    await expectOnlyLastLink(await plain(url, B).putAll([0, 1, 3, 4, 2]), B);
  });

  test.each([
    ['later in the file', editedAt(4400), [0, 1, 2, 3, 4]],
    ['in a chunk that is overtaken', editedAt(10), [1, 2, 0, 3, 4]],
  ])('a file edited %s, and sent at once, gets no link of the one before', async (_, data, order) => {
    const { url } = await startService();
    await plain(url, A).putAll([0, 1, 2, 4, 3]);
    await expectOnlyLastLink(await plain(url, data).putAll(order), data);
  });
});
