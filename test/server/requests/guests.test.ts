// What a guest can do with a file request, and above all what they cannot.
import { describe, expect, test, vi } from 'vitest';
import { announced, Api, call, need } from '../../support/api.js';
import { DAY_MS } from '../../support/clock.js';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { batchOf } from '../../support/engine.js';
import { setClockAhead } from '../../support/fake-time.js';
import { postForm } from '../../support/forms.js';
import { arrivalsOf, ask, barrier, change, fetchOwn, guestOf, refusalOf } from '../../support/requests.js';
import { rowCounts, startService, storedPaths } from '../../support/service.js';
import { JWT_SECRET, signedIn } from '../../support/users.js';

const HTML = { accept: 'text/html' };
const KiB = 1024;

/** A closed service, and a request of Ann's. */
async function start(terms, { claims, ...settings } = {}) {
  const service = await startService({ jwtSecret: JWT_SECRET, sweepSeconds: 0.1, ...settings });
  const ann = await signedIn(service.url, 'ann', claims);
  const request = await ask(ann, terms);
  return { ...service, ann, request, newGuest: (secret) => guestOf(service.url, request, secret) };
}

const stored = async (guest, path, bytes) => ({ path, fileId: await guest.store(bytes, { name: path }) });

describe('an answer', () => {
  test('goes to the owner alone, and the guest gets a receipt', async () => {
    const { url, ann, request, newGuest } = await start();
    const data = randomData(2 * MiB + 5);
    const options = { senderName: 'Gus', message: 'As promised' };
    const receipt = await newGuest().send(data, { options, fields: [['case', '17']] });
    const files = [{ path: 'data.bin', size: data.length, md5: md5(data) }];
    expect(receipt).toEqual({ id: expect.any(String), receivedAt: expect.any(String), size: data.length, files });

    const [arrived, ...others] = await arrivalsOf(ann, request);
    expect([arrived, others]).toMatchObject([{ id: receipt.id, requestId: request.id, private: true, ...options }, []]);
    expect(md5(await fetchOwn(ann, arrived))).toBe(md5(data));
    expect(refusalOf(await call(arrived.url))).toBe('403 private_transfer');
    expect(await arrivalsOf(await signedIn(url, 'bob'), request)).toEqual([]);
    expect(need(200, await ann.request('GET', `requests/${request.id}`))).toMatchObject({
      uses: 1,
      receivedBytes: data.length,
    });
  });

  test('can come from the engine, from curl, and from a plain form', async () => {
    const { url, ann, request } = await start();
    const files = { 'big.bin': randomData(3 * MiB), 'small.txt': Buffer.from('small') };
    const receipts = [await batchOf(url, files, { request: request.url }).submit()];
    const put = await call(`${url}/put/a.txt`, {
      method: 'PUT',
      body: 'a',
      headers: { 'softdrop-request': request.token },
    });
    expect(put.headers.get('location')).toBeNull();
    receipts.push(
      need(201, put),
      need(
        201,
        await postForm(request.url, [
          ['_soft_message', 'Hi'],
          ['f', 'b', 'b.txt'],
        ]),
      ),
    );

    for (const receipt of receipts) expect(Object.keys(receipt)).toEqual(['id', 'receivedAt', 'size', 'files']);
    const arrived = await arrivalsOf(ann, request);
    expect(arrived.map(({ id }) => id).sort()).toEqual(receipts.map(({ id }) => id).sort());
    expect(md5(await fetchOwn(ann, receipts[0]))).toBe(md5(files['big.bin']));
  });

  test('can be repeated after it has used the request up, and counts once', async () => {
    const { ann, request, newGuest } = await start({ maxUses: 1 });
    const guest = newGuest();
    const order = [{ files: [await stored(guest, 'a.txt', 'a')] }, { 'idempotency-key': 'one' }];
    const receipt = need(201, await guest.post('transfers', ...order));
    expect(need(201, await guest.post('transfers', ...order))).toEqual(receipt);
    expect(refusalOf(await newGuest().post('transfers', ...order))).toBe('410 request_ended used_up');
    expect(refusalOf(await guest.check(randomData(9)))).toBe('410 request_ended used_up');
    expect(await arrivalsOf(ann, request)).toHaveLength(1);
  });

  test('that is ordered twice at once takes its files once, and leaves the counts right', async () => {
    const { ann, request, newGuest, dataDir } = await start({}, { beforeTransfer: barrier(2) });
    const guest = newGuest();
    const files = [await stored(guest, 'a.txt', 'ten bytes.')];
    const answers = await Promise.all([guest.post('transfers', { files }), guest.post('transfers', { files })]);
    expect(answers.map(refusalOf).sort()).toEqual(['201', '404 file_not_found']);
    expect(need(200, await ann.request('GET', `requests/${request.id}`))).toMatchObject({ uses: 1, receivedBytes: 10 });

    for (const { id } of await arrivalsOf(ann, request)) need(204, await ann.request('DELETE', `transfers/${id}`));
    need(204, await ann.request('DELETE', `requests/${request.id}`));
    expect(rowCounts(dataDir)).not.toHaveProperty('space_used');
  });

  test('passes the hooks under the name of its owner, without `authorize`', async () => {
    const seen = [];
    const { url } = await startService({
      requests: true,
      authorize: ({ headers }) => headers['x-user'] && { owner: headers['x-user'] },
      beforeTransfer({ owner, requestId, files }) {
        seen.push({ owner, requestId });
        return files[0].path === 'bad.exe' ? { refuse: 'No programs.' } : undefined;
      },
    });
    const ann = new Api(url, { 'x-user': 'ann' });
    const request = await ask(ann, { maxUses: 1 });
    expect(refusalOf(await guestOf(url, request).order([['bad.exe', 'x']]))).toBe('403 transfer_refused');
    await guestOf(url, request).send('y');
    expect(seen).toEqual(Array(2).fill({ owner: 'ann', requestId: request.id }));
  });
});

describe("a request's token", () => {
  test('lives in no cookie, so a later upload from the same browser is not attached to it', async () => {
    const { url } = await startService();
    const [ann, visitor] = [new Api(url), new Api(url)];
    const request = await ask(ann, { password: 'sesame' });
    const page = await call(request.url, { method: 'POST', body: new URLSearchParams({ password: 'sesame' }) });
    const token = /request="([^"]+)"/.exec(page.text)[1];
    const answers = [
      await call(request.url),
      page,
      await postForm(
        request.url,
        [
          ['_soft_token', token],
          ['f', 'a', 'a.txt'],
        ],
        HTML,
      ),
    ];
    answers.push(await guestOf(url, { token }, visitor.headers['softdrop-owner']).order([['b.txt', 'b']]));
    expect(answers.map(({ status, headers }) => [status, headers.get('set-cookie')])).toEqual(
      [200, 200, 201, 201].map((status) => [status, null]),
    );

    Object.assign(visitor.headers, { cookie: `softdrop-request=${token}`, referer: request.url });
    const own = await visitor.send('unrelated');
    expect(need(200, await visitor.request('GET', 'transfers')).transfers.map(({ id }) => id)).toEqual([own.id]);
    expect(await arrivalsOf(ann, request)).toHaveLength(2);
  });

  test('permits uploading and nothing else', async () => {
    const { url, ann, request, newGuest } = await start();
    const guest = newGuest();
    const { id } = await guest.send('x');
    const routes = [
      ...['transfers', 'transfers?q=data', `transfers/${id}`, `transfers/${id}/mails`].map((route) => ['GET', route]),
      ...['requests', `requests/${request.id}`].map((route) => ['GET', route]),
      ...['tickets', 'mails', 'change', 'delete'].map((verb) => ['POST', `transfers/${id}/${verb}`, {}]),
      ...['mails', 'change', 'delete'].map((verb) => ['POST', `requests/${request.id}/${verb}`, {}]),
      ['POST', 'requests', { title: 'Mine' }],
      ['DELETE', `transfers/${id}`],
    ];
    for (const route of routes) expect(refusalOf(await guest.request(...route)), route[1]).toBe('403 forbidden guest');
    // These would answer with a link.
    for (const path of ['/perl/soft/ul.pl', '/send-files', '/FileUploadServlet']) {
      expect(refusalOf(await postForm(url + path, [['f', 'x', 'a.txt']], guest.headers)), path).toBe(
        '403 forbidden guest',
      );
    }
    const tus = { ...guest.headers, 'tus-resumable': '1.0.0', 'upload-length': '1' };
    expect(refusalOf(await call(`${url}/tus`, { method: 'POST', headers: tus }))).toBe('403 forbidden guest');
    expect(need(200, await ann.request('GET', 'transfers')).transfers).toHaveLength(1);
  });

  test('opens the upload routes to any site, and nothing else to it', async () => {
    const { url, ann, request, newGuest } = await start({}, { allowedOrigins: 'https://ours.example' });
    const origin = 'https://static.example';
    const preflight = (route, asked) => {
      const headers = { origin, 'access-control-request-method': 'POST', 'access-control-request-headers': asked };
      return call(`${url}/api/v1/${route}`, { method: 'OPTIONS', headers });
    };
    need(204, await preflight('transfers', 'content-type,softdrop-request'));
    need(403, await preflight('transfers', 'content-type'));
    need(403, await preflight('requests', 'softdrop-request'));
    const { headers } = await newGuest().request('GET', 'limits', undefined, { origin });
    expect([headers.get('access-control-allow-origin'), headers.get('access-control-allow-credentials')]).toEqual([
      origin,
      null,
    ]);

    // Whatever else the browser brings along, the upload is a guest's.
    const both = new Api(url, { ...ann.headers, ...newGuest().headers, origin });
    expect(await both.send('x')).not.toHaveProperty('url');
    expect(refusalOf(await ann.post('checkChunk', {}, { origin }))).toBe('403 origin_not_allowed');
    expect(await arrivalsOf(ann, request)).toHaveLength(1);
  });

  test.each(['.', ').', '/', '/,', '%3E', '%E3%80%82'])('is found in a link that a chat ended with %s', async (end) => {
    const { url, ann, request } = await start({ title: 'Tax papers' });
    const page = await call(request.url + end, { headers: HTML });
    expect([page.status, page.text]).toEqual([200, expect.stringContaining('Tax papers')]);
    const action = /<form[^>]* action="([^"]*\/r\/[^"]*)"/.exec(page.text)[1];
    expect(new URL(action, request.url + end).href).toBe(request.url);
    await guestOf(url, { token: request.url + end }).send('An answer.');
    expect(await arrivalsOf(ann, request)).toHaveLength(1);
  });

  test('is refused when it is unknown or empty, and never taken for no token', async () => {
    const { url } = await startService();
    const request = await ask(new Api(url));
    for (const token of ['', 'unknown', `${request.token}x`, request.id]) {
      expect(refusalOf(await guestOf(url, { token }).check(randomData(9))), token).toBe('404 request_not_found');
    }
    const nameless = new Api(url, { 'softdrop-request': request.token });
    expect(refusalOf(await nameless.check(randomData(9)))).toBe('401 owner_required');
  });
});

describe('a guest', () => {
  test('learns nothing of what the owner or other guests have sent', async () => {
    const { url } = await startService();
    const ann = new Api(url);
    const request = await ask(ann);
    const [hers, his, half] = [1, 2, 3].map((seed) => randomData(40 * KiB, seed));
    const ownId = await ann.store(hers);
    const other = guestOf(url, request);
    await other.send(his, { name: 'salaries.xlsx' });
    const waitingId = await other.store(randomData(99));
    const begun = await other.open(half, { maxChunkSize: 16 * KiB });
    need(204, await begun.put(0));

    // Not even with the secret of the owner herself.
    for (const guest of [guestOf(url, request), guestOf(url, request, ann.headers['softdrop-owner'])]) {
      const files = [hers, his].map((bytes) => announced(['a', bytes]));
      expect(need(200, await guest.post('checkFiles', { files })).files).toEqual([{}, {}]);
      for (const bytes of [hers, his, half])
        expect((await guest.open(bytes, { maxChunkSize: 16 * KiB })).held).toEqual([]);
      const refusals = [ownId, waitingId, 'f'.repeat(32)].map((fileId) =>
        guest.post('transfers', { files: [{ fileId, path: 'a' }] }),
      );
      const said = (await Promise.all(refusals)).map(({ status, json }) => `${status} ${json.detail}`);
      expect(new Set(said)).toEqual(new Set([expect.stringMatching(/^404 1 of the files are unknown/)]));
      expect(refusalOf(await guest.post('cancel', { uploadId: begun.uploadId }))).toBe('404 upload_not_found');
      need(204, await guest.post('discard', { fileIds: [ownId, waitingId] }));
    }
    need(201, await ann.post('transfers', { files: [{ fileId: ownId, path: 'a' }] }));
    need(201, await other.post('transfers', { files: [{ fileId: waitingId, path: 'a' }] }));
    expect((await call(request.url, { headers: HTML })).text).not.toContain('salaries');
  });

  test("cannot take back what has arrived, nor have it stand in for the owner's file", async () => {
    const { ann, newGuest } = await start();
    const [guest, data] = [newGuest(), randomData(9 * KiB)];
    const upload = await guest.open(data);
    await upload.putAll();
    const { fileId } = need(200, await upload.merge());
    const receipt = need(201, await guest.post('transfers', { files: [{ fileId, path: 'a' }] }));
    await guest.post('discard', { fileIds: [fileId] });
    await guest.post('cancel', { uploadId: upload.uploadId });
    expect(refusalOf(await guest.post('transfers', { files: [{ fileId, path: 'a' }] }))).toBe('404 file_not_found');
    expect(await fetchOwn(ann, receipt)).toEqual(data);
    expect((await ann.open(data)).held).toEqual([]);
  });

  test("does not meet the owner's or another guest's idempotency key", async () => {
    const { ann, newGuest } = await start();
    const ids = new Set();
    for (const api of [ann, newGuest(), newGuest()]) {
      const files = [await stored(api, 'a.txt', 'a')];
      ids.add(need(201, await api.post('transfers', { files }, { 'idempotency-key': 'same' })).id);
    }
    expect(ids.size).toBe(3);
  });

  test('chooses no options, in any spelling, and so can relay nothing to a third party', async () => {
    const { url, ann, request, newGuest } = await start({}, { forwardDomains: 'example.org' });
    const guest = newGuest();
    const files = [await stored(guest, 'a.txt', 'a')];
    const options = {
      ...{ mailTo: 'accomplice@example.org', forwardUrl: 'https://example.org/', private: false, password: 'x' },
      ...{ keepDays: 1, maxDownloads: 1, notifySender: true, insideOnly: false, title: 'From the boss' },
    };
    const fields = ['_soft_mail_sendto', '__SOFT_forward_url', '_soft_keep_days', '_soft_password'];
    const refusals = [
      ...Object.entries(options).map(([name, value]) => guest.post('transfers', { files, options: { [name]: value } })),
      ...fields.map((name) => guest.post('transfers', { files, fields: [[name, '1']] })),
      postForm(request.url, [
        ['f', 'x', 'a.txt'],
        ['_soft_mail_sendto', 'accomplice@example.org'],
      ]),
      call(`${url}/put/a.txt?private=n`, { method: 'PUT', body: 'a', headers: guest.headers }),
    ];
    expect(new Set((await Promise.all(refusals)).map(refusalOf))).toEqual(new Set(['400 invalid_option guest']));

    const upload = await guest.open(randomData(9));
    await upload.putAll();
    const inline = { uploadId: upload.uploadId, ...upload.claim, transfer: { files: [{ path: 'a' }] } };
    expect(refusalOf(await guest.post('mergeChunks', inline, { 'idempotency-key': 'k' }))).toBe('400 invalid_request');
    expect(await arrivalsOf(ann, request)).toEqual([]);
    need(201, await guest.post('transfers', { files }));
  });
});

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
