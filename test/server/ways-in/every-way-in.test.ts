// A rule must not hold on one route and be missing on another, so each is tried on all of them.
import { SignJWT } from 'jose';
import { describe, expect, test } from 'vitest';
import { Api, call, md5At, need, plus } from '../../support/api.js';
import { eventually, md5, randomData } from '../../support/data.js';
import { startMarkerProxy } from '../../support/marker-proxy.js';
import { rowCounts, startService, storedPaths } from '../../support/service.js';
import { bearing, JWT_SECRET as jwtSecret, signedIn, tokenFor } from '../../support/users.js';
import { WAYS } from '../../support/ways.js';

const SIZE = 2500;
const from = (url, address) => new Api(url, { ...new Api().headers, 'x-forwarded-for': address });

const MARKER = Buffer.from('the upload stops here');

/**
 * Sends a file each way at once, and lets none end before `refusals` of them have been refused. So those were refused
 * for bytes that were still on their way. Gives 'ok' or the code of the refusal for each.
 */
async function raceThrough(proxy, ways, refusals) {
  let refused = 0;
  const outcomes = ways.map(async (way, n) => {
    const bytes = Buffer.concat([randomData(SIZE - 200, n), MARKER, randomData(200 - MARKER.length)]);
    const url = await way(new Api(proxy.url), `${n}.csv`, bytes, []).catch((problem) => (refused++, problem));
    if (url instanceof Error) return url.code ?? url;
    expect(await md5At(url)).toBe(md5(bytes));
    return 'ok';
  });
  await eventually(`${refusals} refusals`, () => refused >= refusals);
  proxy.release();
  return Promise.all(outcomes);
}

describe('all ways at once', () => {
  const ways = Object.values(WAYS);

  test('share one quota', async () => {
    const proxy = await startMarkerProxy((await startService({ totalQuota: 3 * SIZE + 100 })).port, MARKER);
    expect(new Set(await raceThrough(proxy, ways, ways.length - 3))).toEqual(new Set(['ok', 'quota_exceeded']));
  });

  test.each([
    [{ maxFileSize: SIZE - 1 }, 'file_too_large'],
    [{ allowedTypes: '.pdf' }, 'type_not_allowed'],
    [{ uploads: false }, 'uploads_disabled'],
    [{ minFreeSpace: '1000TiB' }, 'no_space'],
    [{ jwtSecret }, 'invalid_token'],
    [{ beforeTransfer: () => ({ refuse: 'No.' }) }, 'transfer_refused'],
    [{ totalQuota: 2 * SIZE * ways.length }, 'ok'],
  ])('with %j give %s', async (options, code) => {
    const proxy = await startMarkerProxy((await startService(options)).port, MARKER);
    expect(await raceThrough(proxy, ways, 0)).toEqual(ways.map(() => code));
  });
});

describe.each(Object.entries(WAYS))('%s', (wayName, way) => {
  let count = 0;
  /** Gives 'ok' for a link that has the right bytes, and otherwise the code of the refusal. */
  async function outcome(api, { name = `${count}.csv`, size = SIZE, fields = [] } = {}) {
    const bytes = randomData(size, count++);
    const url = await way(api, name, bytes, fields).catch((problem) => problem);
    if (url instanceof Error) return url.code ?? url;
    expect(await md5At(url)).toBe(md5(bytes));
    return 'ok';
  }
  const transfersOf = async (api) => need(200, await api.request('GET', 'transfers')).transfers;

  test('needs a good token, whose claims narrow the limits and whose user owns the transfer', async () => {
    const { url, dataDir } = await startService({ jwtSecret });
    const forged = await new SignJWT({ sub: 'ada' }).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.alloc(32));
    const unsigned = `${[{ alg: 'none' }, { sub: 'ada' }].map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.')}.`;
    expect(await outcome(new Api(url))).toBe('invalid_token');
    for (const token of [forged, unsigned, await tokenFor('ada', { exp: 1 }), await tokenFor(undefined)]) {
      expect(await outcome(bearing(url, token))).toBe('invalid_token');
    }
    expect([storedPaths(dataDir), rowCounts(dataDir)]).toEqual([[], {}]);

    const ada = await signedIn(url, 'ada', { maxFileSize: SIZE, allowedTypes: ['.csv'], maxKeepDays: 2 });
    expect(await outcome(ada, { fields: [['_soft_keep_days', '9']] })).toBe('ok');
    expect(await outcome(ada, { size: SIZE + 1 })).toBe('file_too_large');
    expect(await outcome(ada, { name: 'a.txt' })).toBe('type_not_allowed');
    const days = (await transfersOf(ada)).map(({ expiresAt }) =>
      Math.round((Date.parse(expiresAt) - Date.now()) / 86_400_000),
    );
    expect(days).toEqual([2]);
    expect(await transfersOf(await signedIn(url, 'bob'))).toEqual([]);
    expect(await outcome(await signedIn(url, 'carl', { ownerQuota: SIZE - 1 }))).toBe('quota_exceeded');
  });

  test("goes through the host's hooks", async () => {
    const seen = { progress: [], transfers: [] };
    const { url } = await startService({
      authorize: ({ headers }) => ({ ada: { owner: 'ada' }, eve: { refuse: 'No.' } })[headers['x-user']],
      onProgress: ({ owner, received }) => seen.progress.push([owner, received]),
      beforeTransfer: ({ files }) => (files[0].path === 'virus.csv' ? { refuse: 'No.' } : undefined),
      onTransfer: ({ owner, fields }) => seen.transfers.push([owner, fields.find(([name]) => name === 'record')]),
    });
    const as = (user) => new Api(url, { 'x-user': user });
    expect([await outcome(as('nobody')), await outcome(as('eve'))]).toEqual(['owner_required', 'forbidden']);
    expect(await outcome(as('ada'), { fields: [['record', '42']] })).toBe('ok');
    expect(seen.progress.at(-1)).toEqual(['ada', SIZE]);
    expect(await outcome(as('ada'), { name: 'virus.csv' })).toBe('transfer_refused');
    expect(seen.transfers).toEqual([['ada', ['record', '42']]]);
  });

  test.each([
    [{ maxFileSize: SIZE - 1 }, 'file_too_large'],
    [{ maxTransferSize: SIZE - 1 }, 'file_too_large'],
    [{ allowedTypes: '.pdf,image/*' }, 'type_not_allowed'],
    [{ uploads: false }, 'uploads_disabled'],
    [{ minFreeSpace: '1000TiB' }, 'no_space'],
    [{ maxFileSize: SIZE, maxTransferSize: SIZE, ownerQuota: SIZE, totalQuota: SIZE, allowedTypes: 'text/csv' }, 'ok'],
  ])('with %j gives %s', async (options, code) => {
    expect(await outcome(new Api((await startService(options)).url))).toBe(code);
  });

  test('counts against the quotas of its address and of the service, until its transfer is deleted', async () => {
    const { url } = await startService({ ownerQuota: 2 * SIZE - 1, totalQuota: 3 * SIZE - 1, trustProxy: '127.0.0.1' });
    const first = from(url, '203.0.113.1');
    expect([await outcome(first), await outcome(from(url, '203.0.113.2'))]).toEqual(['ok', 'ok']);
    await call((await transfersOf(first))[0].deleteUrl, { method: 'DELETE' });
    expect(await outcome(first)).toBe('ok');
    expect(await outcome(from(url, '203.0.113.3'))).toBe('quota_exceeded');

    const other = await startService({ ownerQuota: 2 * SIZE - 1, trustProxy: '127.0.0.1' });
    const newOwnerAt = (address) => outcome(from(other.url, address));
    expect([await newOwnerAt('2001:db8::1'), await newOwnerAt('2001:db8::2')]).toEqual(['ok', 'quota_exceeded']);
  });

  test.each(['ownerQuota', 'totalQuota'])('ten at once hold their %s while they arrive', async (quota) => {
    const { port } = await startService({ [quota]: 3 * SIZE + 100 });
    const proxy = await startMarkerProxy(port, MARKER);
    const outcomes = await raceThrough(proxy, Array(10).fill(way), 7);
    // WebUploader's first chunks wait in scratch space, and are told to try again when that is full.
    const mayBeBusy = (code) => code === 'unavailable' && / chunked|mergeChunks/.test(wayName);
    expect(new Set(outcomes.map((code) => (mayBeBusy(code) ? 'quota_exceeded' : code)))).toEqual(
      new Set(['ok', 'quota_exceeded']),
    );
  });

  test('is charged for its fields', async () => {
    const api = new Api((await startService({ ownerQuota: 20_000 })).url);
    const outcomes = [];
    for (let n = 0; n < 7; n++) outcomes.push(await outcome(api, { size: 10, fields: [['n', 'x'.repeat(8000)]] }));
    expect([outcomes[0], outcomes.find((code) => code !== 'ok')]).toEqual(['ok', 'quota_exceeded']);
  });

  test('takes a restriction from a _soft_ field or refuses it, and refuses a misspelt one', async () => {
    const api = new Api((await startService()).url);
    const send = (field) => way(api, `${count++}.csv`, randomData(SIZE, count), [field]).catch(({ code }) => code);
    const locked = await send(['_soft_password', 'secret']);
    // These would have to store it readably until their last request.
    if (/^tus| chunked|mergeChunks/.test(wayName)) expect(locked).toBe('invalid_option');
    else need(401, await call(plus(locked, 'download=y')));
    expect(await send(['_soft_pasword', 'secret'])).toBe('invalid_option');
    await send(['_soft_max_downloads', '2']);
    expect((await transfersOf(api))[0].maxDownloads).toBe(2);
  });

  test('meets the rate limit', async () => {
    const api = new Api((await startService({ rateLimit: 1 })).url);
    need(200, await api.request('GET', 'limits'));
    expect(await outcome(api)).toBe('rate_limited');
  });
});
