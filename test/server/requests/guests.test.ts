// What a guest can do with a file request, and above all what they cannot.
import { describe, expect, test } from 'vitest';
import { announced, Api, call, need } from '../../support/api.js';
import { md5, MiB, randomData } from '../../support/data.js';
import { batchOf } from '../../support/engine.js';
import { postForm } from '../../support/forms.js';
import { arrivalsOf, ask, barrier, fetchOwn, guestOf, refusalOf } from '../../support/requests.js';
import { rowCounts, startService } from '../../support/service.js';
import { signedIn } from '../../support/users.js';
import { HTML, KiB, start, stored } from './open-request.js';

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
