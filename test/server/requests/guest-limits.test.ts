// A file request's limits, space, password and expiry.
import { describe, expect, test, vi } from 'vitest';
import { Api, call, need } from '../../support/api.js';
import { DAY_MS } from '../../support/clock.js';
import { eventually, MiB, randomData } from '../../support/data.js';
import { setClockAhead } from '../../support/fake-time.js';
import { postForm } from '../../support/forms.js';
import { arrivalsOf, ask, barrier, change, fetchOwn, guestOf, refusalOf } from '../../support/requests.js';
import { rowCounts, startService, storedPaths } from '../../support/service.js';
import { HTML, KiB, start, stored } from './open-request.js';

describe('limits', () => {
  test('hold for each file, and for the files of an answer in sum', async () => {
    const terms = { maxFileSize: 40 * KiB, maxTransferSize: 60 * KiB, maxFiles: 3, allowedTypes: ['PDF', 'image/*'] };
    const { ann, request, newGuest } = await start(terms);
    const guest = newGuest();
    const told = need(200, await guest.request('GET', 'limits'));
    expect(told).toMatchObject({ ...terms, allowedTypes: ['.pdf', 'image/*'], mail: false });

    const name = 'a.pdf';
    expect(refusalOf(await guest.check(randomData(40 * KiB + 1), { name }))).toBe('413 file_too_large');
    expect(refusalOf(await guest.check(randomData(9), { name: 'a.exe' }))).toBe('415 type_not_allowed');
    // Chunks that are each small enough cannot add up to more than was announced.
    const upload = await guest.open(randomData(32 * KiB), { name, maxChunkSize: 16 * KiB });
    expect(refusalOf(await upload.put(2, randomData(16 * KiB)))).toBe('400 invalid_chunk');

    const [a, b] = [
      await stored(guest, name, randomData(35 * KiB, 1)),
      await stored(guest, 'b.png', randomData(35 * KiB, 2)),
    ];
    const order = async (...files) => refusalOf(await guest.post('transfers', { files }));
    expect(await order(a, b)).toBe('413 transfer_too_large');
    expect(await order(a, a, a, a)).toBe('413 too_many_files');
    expect(await order({ ...a, path: 'a.exe' })).toBe('415 type_not_allowed');
    const form = [1, 2].map((seed) => ['f', randomData(35 * KiB, seed), name]);
    expect(refusalOf(await postForm(request.url, form))).toBe('413 transfer_too_large');
    expect(await arrivalsOf(ann, request)).toEqual([]);
  });

  test('hold for all guests in sum, from the first byte', async () => {
    const { ann, request, newGuest } = await start({ maxTotalSize: 100 * KiB });
    const first = await newGuest().open(randomData(60 * KiB));
    expect(refusalOf(await newGuest().check(randomData(60 * KiB)))).toBe('507 quota_exceeded request');
    need(204, await first.api.post('cancel', { uploadId: first.uploadId }));
    await newGuest().send(randomData(60 * KiB));
    expect(refusalOf(await newGuest().check(randomData(41 * KiB)))).toBe('413 file_too_large');
    await newGuest().send(randomData(40 * KiB));
    expect(refusalOf(await newGuest().check(randomData(1)))).toBe('410 request_ended full');
    expect(await arrivalsOf(ann, request)).toHaveLength(2);
  });

  test('on uses and size also bound what guests who never finish can store', async () => {
    const { newGuest } = await start({ maxUses: 1, maxTransferSize: 10 * KiB });
    const begin = async () => refusalOf(await newGuest().check(randomData(10 * KiB)));
    expect([await begin(), await begin(), await begin()]).toEqual(['200', '200', '507 quota_exceeded request']);
  });

  test('are checked again when the transfer is made', async () => {
    let meanwhile;
    const { ann, request, newGuest } = await start({}, { beforeTransfer: async () => void (await meanwhile()) });
    const guest = newGuest();
    const changes = [
      [{ maxTransferSize: 5 }, { maxTransferSize: null }, '413 transfer_too_large'],
      [{ allowedTypes: ['.pdf'] }, { allowedTypes: null }, '415 type_not_allowed'],
      [{ password: 'new' }, { password: null }, '401 password_required request'],
      [{ closed: true }, { closed: false }, '410 request_ended closed'],
    ];
    for (const [tightened, undone, refusal] of changes) {
      meanwhile = async () => need(200, await change(ann, request, tightened));
      expect(refusalOf(await guest.order([['a.txt', 'ten bytes.']]))).toBe(refusal);
      expect(need(200, await change(ann, request, undone))).toMatchObject({ uses: 0, receivedBytes: 0 });
    }
  });

  test('on uses hold when guests finish at the same moment', async () => {
    const guests = 6;
    const beforeTransfer = barrier(guests);
    const { ann, request, newGuest } = await start({ maxUses: 2 }, { beforeTransfer });
    const answers = await Promise.all(Array.from({ length: guests }, () => newGuest().order([['a.txt', 'a']])));
    expect(answers.map(({ status }) => status).sort()).toEqual([201, 201, 410, 410, 410, 410]);
    expect(await arrivalsOf(ann, request)).toHaveLength(2);
  });

  test("of the owner's token hold for her guests", async () => {
    const claims = { maxFileSize: 1000, allowedTypes: '.txt', maxKeepDays: 2 };
    const { ann, request, newGuest } = await start({ maxFileSize: MiB, allowedTypes: ['.txt', '.exe'] }, { claims });
    expect(refusalOf(await newGuest().check(randomData(1001), { name: 'a.txt' }))).toBe('413 file_too_large');
    expect(refusalOf(await newGuest().check(randomData(9), { name: 'a.exe' }))).toBe('415 type_not_allowed');
    await newGuest().send('a', { name: 'a.txt' });
    const [{ createdAt, expiresAt }] = await arrivalsOf(ann, request);
    expect(Date.parse(expiresAt) - Date.parse(createdAt)).toBe(2 * DAY_MS);
  });
});

describe('space', () => {
  test('counts against the owner from the first byte, and no refusal tells a guest her quota', async () => {
    // A sweep could take the deleted file first, and still be removing it after the deletion has answered.
    const settings = { claims: { ownerQuota: 100 * KiB }, sweepSeconds: 3600 };
    const { ann, newGuest, dataDir, request } = await start({}, settings);
    const upload = await newGuest().open(randomData(70 * KiB));
    expect(refusalOf(await ann.check(randomData(40 * KiB)))).toMatch(/^507 quota_exceeded/);
    const refused = await newGuest().check(randomData(40 * KiB));
    expect(refusalOf(refused)).toBe('507 quota_exceeded request');
    expect(refused.text).not.toMatch(/limit|100|102400|ann/);

    await upload.putAll();
    const { fileId } = need(200, await upload.merge());
    const { id } = need(
      201,
      await upload.api.post('transfers', { files: ['a', 'b'].map((path) => ({ fileId, path })) }),
    );
    expect(refusalOf(await ann.check(randomData(40 * KiB)))).toBe('507 quota_exceeded transfers');
    need(204, await ann.request('DELETE', `transfers/${id}`));
    need(204, await ann.request('DELETE', `requests/${request.id}`));
    expect(rowCounts(dataDir)).toEqual({ ended_links: 1 });
  });

  test("that an answer's fields lack is refused without a word of the owner's quota", async () => {
    const { newGuest } = await start({}, { claims: { ownerQuota: 100 * KiB } });
    const refused = await newGuest().order([['a.txt', 'a']], { fields: [['notes', 'x'.repeat(200 * KiB)]] });
    expect(refusalOf(refused)).toBe('507 quota_exceeded request');
    expect(refused.text).not.toMatch(/limit|100|102400/);
  });

  test("of an anonymous owner's address is not multiplied by requests", async () => {
    const { url } = await startService({ addressQuota: 100 * KiB });
    await guestOf(url, await ask(new Api(url))).send(randomData(70 * KiB));
    const second = guestOf(url, await ask(new Api(url)));
    expect(refusalOf(await second.check(randomData(70 * KiB)))).toBe('507 quota_exceeded request');
  });

  test('is not all that guests could take from the owner: their open uploads are counted apart', async () => {
    const { ann, newGuest } = await start({}, { maxOpenUploads: 2 });
    for (const api of [newGuest(), newGuest(), ann]) await api.open(randomData(9));
    expect(refusalOf(await newGuest().check(randomData(9)))).toBe('429 too_many_uploads');
  });

  test.each(['closed', 'deleted'])('that guests had not finished with is freed once the request is %s', async (how) => {
    const { url, ann, request, newGuest, dataDir } = await start();
    const kept = await newGuest().send('kept');
    await newGuest().store(randomData(KiB));
    await (await newGuest().open(randomData(2 * KiB))).putAll();
    const elsewhere = guestOf(url, await ask(ann));
    const files = [await stored(elsewhere, 'a', 'still wanted')];

    await (how === 'closed' ? change(ann, request, { closed: true }) : ann.request('DELETE', `requests/${request.id}`));
    await eventually('the sweep', () => storedPaths(dataDir).length === 2 && rowCounts(dataDir).files === 2);
    expect(String(await fetchOwn(ann, kept))).toBe('kept');
    need(201, await elsewhere.post('transfers', { files }));
  });
});

describe.each([
  ['closed', (ann, request) => change(ann, request, { closed: true }), '410 request_ended closed'],
  ['deleted', (ann, { id }) => ann.request('DELETE', `requests/${id}`), '404 request_not_found'],
])('a guest hears that the request was %s, not that their files are missing,', (_how, end, refusal) => {
  async function endAndSweep({ ann, request, dataDir }) {
    await end(ann, request);
    await eventually('the sweep', () => !rowCounts(dataDir).files);
  }

  test.each([
    ['waits', () => undefined],
    ['reads them', ({ files }) => files[0].read().toArray()],
  ])('while a hook %s', async (_what, goOn) => {
    async function beforeTransfer(pending) {
      await endAndSweep(service);
      await goOn(pending);
    }
    const service = await start({}, { beforeTransfer });
    expect(refusalOf(await service.newGuest().order([['a.txt', 'a']]))).toBe(refusal);
  });

  test('between two files of a form', async () => {
    const service = await start();
    const part = (name) => `--B\r\nContent-Disposition: form-data; name="f"; filename="${name}"\r\n\r\ntext`;
    async function* body() {
      yield Buffer.from(`${part('a.txt')}\r\n${part('b.txt')}`);
      await eventually('the first file', () => rowCounts(service.dataDir).files);
      await endAndSweep(service);
      yield Buffer.from('\r\n--B--\r\n');
    }
    const headers = { 'content-type': 'multipart/form-data; boundary=B' };
    const answer = await call(service.request.url, { method: 'POST', headers, body: body(), duplex: 'half' });
    expect(refusalOf(answer)).toBe(refusal);
  });
});

describe('an answer that is under way when its request would have expired', () => {
  const part = (name) => `--B\r\nContent-Disposition: form-data; name="f"; filename="${name}"\r\n\r\ntext\r\n`;
  const FORM = { 'content-type': 'multipart/form-data; boundary=B' };
  const asGuest = ({ token }) => ({ 'softdrop-request': token });

  test.each([
    ['a PUT', ({ url, request }) => [`${url}/put/a.txt`, asGuest(request)]],
    ['a form for /put', ({ url, request }) => [`${url}/put`, { ...FORM, ...asGuest(request) }]],
    ["the request's own form", ({ request }) => [request.url, FORM]],
  ])('is saved by an extension, as %s', async (_way, addressOf) => {
    let hasBegun = false;
    const expiresAt = new Date(Date.now() + DAY_MS).toISOString();
    const service = await start({ expiresAt }, { onProgress: () => void (hasBegun = true) });
    async function* body() {
      // Progress is reported every 4 MiB.
      yield Buffer.from(part('a.txt') + 'x'.repeat(5 * MiB));
      await eventually('the first bytes', () => hasBegun);
      need(200, await change(service.ann, service.request, { expiresAt: null }));
      setClockAhead(2 * DAY_MS);
      yield Buffer.from('\r\n--B--\r\n');
    }
    const [address, headers] = addressOf(service);
    const { id } = need(201, await call(address, { method: 'POST', headers, body: body(), duplex: 'half' }));
    vi.restoreAllMocks();
    expect(await arrivalsOf(service.ann, service.request)).toMatchObject([{ id }]);
  });
});

test('the page of a receipt offers to send more only while the request takes more', async () => {
  const { request } = await start({ maxUses: 2 });
  const offersMore = async () =>
    (await postForm(request.url, [['f', new File(['a'], 'a.txt')]], HTML)).text.includes('id="again"');
  expect([await offersMore(), await offersMore()]).toEqual([true, false]);
});

describe("a request's password", () => {
  test('hides its title, and is exchanged for a token that ends when it changes', async () => {
    const { url, ann, request, newGuest } = await start({ title: 'Merger papers', note: 'Secret', password: 'sesame' });
    const anyone = new Api(url, {});
    const unlock = (password) => anyone.post('unlock', { request: request.url, password });
    const locked = await call(request.url, { headers: HTML });
    expect([locked.status, /Merger|Secret/.test(locked.text)]).toEqual([200, false]);
    for (const guest of [newGuest(), guestOf(url, { token: `${request.token}.guess` })]) {
      expect(refusalOf(await guest.request('GET', 'limits'))).toBe('401 password_required request');
    }
    const open = await ask(ann);
    expect(refusalOf(await postForm(request.url, [['f', 'x', 'a']]))).toBe('401 password_required request');
    expect(
      refusalOf(
        await postForm(request.url, [
          ['_soft_token', open.token],
          ['f', 'x', 'a'],
        ]),
      ),
    ).toBe('404 request_not_found');
    expect(refusalOf(await unlock('wrong'))).toBe('401 password_required wrong');

    const guest = guestOf(url, need(200, await unlock('sesame')));
    await guest.send('x');
    need(200, await change(ann, request, { password: 'sesame' }));
    expect(refusalOf(await guest.check(randomData(9)))).toBe('401 password_required request');
  });

  test('cannot be guessed at leisure', async () => {
    const { url, request } = await start({ password: 'sesame' });
    const unlock = (password) => new Api(url, {}).post('unlock', { request: request.token, password });
    await Promise.all(Array.from({ length: 10 }, (_, n) => unlock(`guess ${n}`)));
    expect(refusalOf(await unlock('sesame'))).toBe('429 rate_limited passwords');
    need(429, await call(request.url, { method: 'POST', body: new URLSearchParams({ password: 'sesame' }) }));
  });
});

test('a request expires, and is forgotten a month after that once its answers are gone', async () => {
  const expiresAt = new Date(Date.now() + DAY_MS).toISOString();
  const { ann, request, newGuest, dataDir } = await start({ expiresAt, keepDays: 50 }, { maxKeepDays: 50 });
  await ask(ann, { expiresAt });
  await newGuest().send('x');
  setClockAhead(2 * DAY_MS);
  expect(refusalOf(await newGuest().check(randomData(9)))).toBe('410 request_ended expired');
  const page = await call(request.url, { headers: { ...HTML, 'accept-language': 'de' } });
  expect([page.status, page.text]).toEqual([410, expect.stringContaining('Diese Anfrage ist abgelaufen')]);

  setClockAhead(32 * DAY_MS);
  await eventually('the request without answers to go', () => rowCounts(dataDir).requests === 1);
  expect(await arrivalsOf(ann, request)).toHaveLength(1);
  setClockAhead(100 * DAY_MS);
  await eventually('the rest to go', () => Object.keys(rowCounts(dataDir)).length === 0);
});
