// The engine against a server's refusals, and its tokens.
import { appendFileSync, rmSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { SignJWT } from 'jose';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { openFile } from '../../../client/engine/index.js';
import { startCommand } from '../../support/command.js';
import { eventually, MiB, randomData } from '../../support/data.js';
import { batchOf, expectDelivery, forThisTest, scratchFolder } from '../../support/engine.js';
import { startGateway, startNginx } from '../../support/gateway.js';
import { startRelay } from '../../support/relay.js';
import { hostServer } from '../../support/server-host.js';

const SLOW = { mbit: 200, windowBytes: 128 * 1024 };
const large = randomData(24 * MiB + 17);
const many = (count, size) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`folder/${n}.bin`, randomData(size, n)]));

let server;
beforeAll(async () => void (server = await hostServer()));
afterAll(() => server.close());

describe('refusals', () => {
  test('limits fail a file before it is sent, and the others go on', async () => {
    const limits = { MAX_FILE_SIZE: '2MiB', MAX_TRANSFER_SIZE: '3MiB', MAX_FILES: 3, ALLOWED_TYPES: '.bin' };
    const relay = await forThisTest(startRelay((await forThisTest(hostServer(limits))).port));
    const fits = large.subarray(0, 2 * MiB);
    const files = { 'huge.bin': large, 'a.bin': fits, 'total.bin': fits, 'b.exe': 'b', 'c.bin': 'c', 'count.bin': 'd' };
    const batch = batchOf(relay.url, files);
    await expect(batch.submit()).rejects.toThrow('huge.bin is larger than the limit of 2 MiB.');
    expect(batch.files.map(({ error }) => error && [error.code, error.params.limit ?? error.params.types])).toEqual([
      ['file_too_large', 2 * MiB],
      undefined,
      ['transfer_too_large', 3 * MiB],
      ['type_not_allowed', ['.bin']],
      undefined,
      ['too_many_files', 3],
    ]);

    batch.rename(batch.files[3], 'b.bin');
    batch.retry(batch.files[3]);
    for (const file of batch.files.filter(({ error }) => error)) batch.remove(file);
    await expectDelivery(await batch.submit(), { 'a.bin': fits, 'b.bin': 'b', 'c.bin': 'c' });
    expect(relay.sent).toBeLessThan(fits.length + 20_000);
  });

  test('a full disk is an error that can be retried, also behind nginx', async () => {
    const own = await forThisTest(startCommand({ MIN_FREE_SPACE: '1PiB' }));
    const nginx = await forThisTest(startNginx(own.port));
    const files = { 'a.bin': large, ...many(8, 900_000) };
    const batch = batchOf(nginx.url, files);
    await expect(batch.submit()).rejects.toMatchObject({ code: 'no_space', params: { status: 507 } });
    expect(batch.progress.failedFiles).toBe(9);
    await own.stop();
    await own.start({ MIN_FREE_SPACE: '1' });
    batch.retry();
    await expectDelivery(await batch.submit(), files);
  });

  test.each([
    ['deleted', (path) => rmSync(path)],
    ['extended', (path) => appendFileSync(path, 'more')],
    ['cut short', (path) => truncateSync(path, 10)],
  ])('a source that is %s is an error that names it', async (_, change) => {
    const relay = await forThisTest(startRelay(server.port, { ...SLOW, mbit: 80 }));
    const folder = scratchFolder({ 'large.bin': Buffer.concat([large, large]), 'small.txt': 'small', 'kept.txt': 'k' });
    const batch = batchOf(relay.url, {});
    for (const name of ['large.bin', 'small.txt', 'kept.txt']) batch.add(await openFile(join(folder, name)), name);
    change(join(folder, 'small.txt'));
    const done = batch.submit();
    await eventually('the first bytes', () => relay.sent > MiB);
    change(join(folder, 'large.bin'));
    await expect(done).rejects.toThrow('small.txt was changed or deleted');
    expect(batch.files.map(({ error }) => error?.code)).toEqual(['source_changed', 'source_changed', undefined]);
    expect(batch.files[0].error.params.path).toBe('large.bin');
  });

  test('something that is not Softdrop, or nothing at all, is named as such', async () => {
    const gateway = await forThisTest(startGateway(server.port, (_, { answer }) => answer(200, {}, '<h1>Log in</h1>')));
    const done = batchOf(gateway.url, { 'a.txt': 'a' }).submit();
    await expect(done).rejects.toMatchObject({ code: 'unexpected_answer' });
    const malformed = batchOf(server.url, { 'a.txt': 'a' }, { headers: { 'no spaces': 'x' } });
    await expect(malformed.submit()).rejects.toMatchObject({ code: 'invalid_request' });
  });
});

describe('tokens', () => {
  const JWT_SECRET = 'a secret of thirty-two characters or more';
  const sign = (expiry) =>
    new SignJWT()
      .setProtectedHeader({ alg: 'HS256' })
      .setSubject('ada')
      .setExpirationTime(expiry)
      .sign(Buffer.from(JWT_SECRET));
  let guarded;
  beforeAll(async () => void (guarded = await hostServer({ JWT_SECRET })));
  afterAll(() => guarded.close());

  test('one that expires mid-upload is renewed once for all connections', async () => {
    const [first, second, expired] = await Promise.all(['1h', '2h', 1000].map(sign));
    const gateway = await forThisTest(
      startGateway(guarded.port, ({ headers }) => {
        const late = gateway.requestsTo('chunks').length > 2;
        if (late && headers.authorization?.endsWith(first)) headers.authorization = `Bearer ${expired}`;
      }),
    );
    const tokens = [first, second, 'a third'];
    const options = { token: async () => tokens.shift(), headers: { 'x-tenant': 'north' } };
    await expectDelivery(await batchOf(gateway.url, { 'a.bin': large }, options).submit(), { 'a.bin': large });
    expect(tokens).toEqual(['a third']);
    expect(gateway.requestsTo('mergeChunks')[0].headers['x-tenant']).toBe('north');
  });

  test('one that only the chunks are refused with is not renewed for ever', async () => {
    const [good, expired] = await Promise.all(['1h', 1000].map(sign));
    const spoil = ({ route, headers }) => void (route === 'chunks' && (headers.authorization = `Bearer ${expired}`));
    const gateway = await forThisTest(startGateway(guarded.port, spoil));
    let fetched = 0;
    const token = () => (++fetched < 30 ? good : Promise.reject(new Error('Too many tokens.')));
    const done = batchOf(gateway.url, { 'a.bin': randomData(MiB) }, { token }).submit();
    await expect(done).rejects.toMatchObject({ code: 'invalid_token' });
  });

  test('one that stays bad, or cannot be fetched, is an error and not a loop', async () => {
    let next = () => sign(1000);
    const batch = batchOf(guarded.url, many(1200, 10), { token: () => next() });
    await expect(batch.submit()).rejects.toMatchObject({ code: 'invalid_token' });
    next = () => Promise.reject(new Error('signed out'));
    batch.retry();
    await expect(batch.submit()).rejects.toMatchObject({ code: 'token_unavailable' });
    next = () => sign('1h');
    batch.retry();
    expect((await batch.submit()).files).toHaveLength(1200);
  });
});
