// `softdrop get`.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { createServer as createTlsServer } from 'node:tls';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { batchOf, forThisTest, scratchFolder } from '../../support/engine.js';
import { startGateway } from '../../support/gateway.js';
import { startRelay } from '../../support/relay.js';
import { hostServer } from '../../support/server-host.js';
import { makeCertificate } from '../../support/smtp.js';
import { failure, user } from '../../support/terminal.js';
import { ADMIN_TOKEN, bearing } from '../../support/users.js';

const data = randomData(24 * MiB + 17);

let server;
beforeAll(async () => void (server = await hostServer({ ADMIN_TOKEN })));
afterAll(() => server.close());

describe('softdrop get', () => {
  const linkTo = async (files, options = {}) => batchOf(server.url, files).submit({ options });
  const via = (between, url) => url.replace(server.url, between.url);

  test('saves the zip or the file, and overwrites nothing', async () => {
    const { url } = await linkTo({ 'résumé 表.bin': data });
    const { run, listing, md5Of } = user({ 'résumé 表.bin': 'mine' });
    expect(await run('get', '--simple', url)).toEqual({ code: 0, stdout: 'résumé 表 (2).bin\n', stderr: '' });
    expect([md5Of('résumé 表.bin'), md5Of('résumé 表 (2).bin')]).toEqual([md5('mine'), md5(data)]);
    expect(await run('get', '-o', 'résumé 表.bin', url)).toEqual(failure(1, 'exists already'));
    const zip = JSON.parse((await run('get', '--json', '-o', 'in/all.zip', `${url}?compress=y`)).stdout);
    expect(zip).toMatchObject({ path: 'in/all.zip', checked: 'crc32' });
    expect(listing()).toEqual(['in', 'in/all.zip', 'résumé 表 (2).bin', 'résumé 表.bin']);
  });

  /** The bytes that the notes of a partial download in `folder` list as saved. */
  function savedIn(folder) {
    const notes = readdirSync(folder).find((name) => name.endsWith('.json'));
    return notes ? JSON.parse(readFileSync(join(folder, notes), 'utf8')).held : [];
  }
  const sizeOf = (ranges) => ranges.reduce((sum, [start, end]) => sum + end - start, 0);
  const rangesSeen = (gateway) => gateway.seen.map(({ headers }) => headers.range);
  const [SECOND_RANGE, THIRD_RANGE] = [8, 16].map((mib) => `bytes=${mib * MiB}-${(mib + 8) * MiB - 1}`);

  test.each([[{}], [{ maxDownloads: 2 }]])(
    'fetches ranges at once, as one download of a link with %o',
    async (options) => {
      const { url } = await linkTo({ 'a.bin': data }, options);
      // The second range is answered only once the third has been asked for.
      const gateway = await forThisTest(
        startGateway(
          server.port,
          ({ headers }, { forward }) =>
            headers.range === SECOND_RANGE &&
            eventually('the third range', () => rangesSeen(gateway).includes(THIRD_RANGE)).then(() => forward()),
        ),
      );
      const { run, md5Of } = user();
      expect(await run('get', '--simple', via(gateway, url))).toMatchObject({ code: 0, stderr: '' });
      expect(md5Of('a.bin')).toBe(md5(data));
      expect(rangesSeen(gateway).filter((range) => range === SECOND_RANGE)).toHaveLength(1);
      const query = `admin/transfers?q=${encodeURIComponent(url)}`;
      const downloads = async () =>
        (await bearing(server.url, ADMIN_TOKEN).request('GET', query)).json.transfers[0].downloads;
      expect(await eventually('the count', downloads)).toBe(1);
    },
  );

  test('resumes after Ctrl-C and after a cut, and keeps a second run out meanwhile', async () => {
    const gateway = await forThisTest(startGateway(server.port));
    const relay = await forThisTest(startRelay(gateway.port, { downMbit: 20, windowBytes: 128 * 1024 }));
    const args = ['get', '--simple', via(relay, (await linkTo({ 'a.bin': data })).url)];
    const { run, interrupt, listing, md5Of, cwd } = user();
    await interrupt(args, () => sizeOf(savedIn(cwd)) > MiB);
    const [kept, asked] = [savedIn(cwd), gateway.seen.length];
    const done = run(...args);
    await eventually('more', () => sizeOf(savedIn(cwd)) > sizeOf(kept));
    gateway.intercept = (_, { answer }) => answer(503);
    relay.cut();
    expect(await run(...args)).toEqual(failure(1, 'is saving this link here already'));
    [gateway.intercept, relay.shape.downMbit] = [undefined, Infinity];
    expect((await done).code).toBe(0);
    expect([listing(), md5Of('a.bin')]).toEqual([['a.bin'], md5(data)]);
    for (const range of rangesSeen(gateway).slice(asked)) {
      const [first, last] = range.match(/\d+/g).map(Number);
      expect(kept.filter(([start, end]) => start <= last && first < end)).toEqual([]);
    }
  });

  test('resumes a download that was written from its start, with no ranges in its notes', async () => {
    const gateway = await forThisTest(startGateway(server.port));
    const url = via(gateway, `${(await linkTo({ 'a.bin': data })).url}?simple=y`);
    const stem = `.softdrop-${createHash('sha256').update(url).digest('hex').slice(0, 16)}`;
    const etag = (await fetch(url, { method: 'HEAD' })).headers.get('etag');
    const description = { name: 'a.bin', size: data.length, etag, md5: md5(data), isZip: false };
    const { run, md5Of } = user({
      [`${stem}.part`]: data.subarray(0, 999),
      [`${stem}.json`]: JSON.stringify({ source: url, description }),
    });
    expect((await run('get', '--connections', '1', url)).code).toBe(0);
    expect([md5Of('a.bin'), rangesSeen(gateway).slice(1)]).toEqual([md5(data), [`bytes=999-${data.length - 1}`]]);
  });

  test.each([
    ['drops Range', ({ headers }) => void delete headers.range],
    [
      'allows one connection',
      (_, { answer, response }, open) =>
        open.size > 0 ? answer(503) : void open.add(response.on('close', () => open.clear())),
    ],
  ])('gets through a proxy that %s', async (_, intercept) => {
    const open = new Set();
    const gateway = await forThisTest(startGateway(server.port, (seen, tools) => intercept(seen, tools, open)));
    const { run, md5Of } = user();
    expect((await run('get', '--simple', via(gateway, (await linkTo({ 'a.bin': data })).url))).code).toBe(0);
    expect(md5Of('a.bin')).toBe(md5(data));
  });

  test('gets an empty file through a ticket', async () => {
    const { run, md5Of } = user();
    expect((await run('get', '--simple', (await linkTo({ empty: '' }, { maxDownloads: 1 })).url)).code).toBe(0);
    expect(md5Of('empty')).toBe(md5(''));
    expect(await run('get', '--connections', '0', server.url)).toEqual(failure(2, 'from 1 to 16'));
  });

  test('a password and a limit of one: a wrong guess and a resume spend nothing', async () => {
    const relay = await forThisTest(startRelay(server.port, { downMbit: 200, windowBytes: 128 * 1024 }));
    const { pageUrl } = await linkTo({ 'a.bin': data }, { password: 'pâté: 表', maxDownloads: 1 });
    const args = ['get', '--simple', via(relay, pageUrl)];
    const { run, interrupt, listing, md5Of } = user();
    expect(await run(...args)).toEqual(failure(1, 'needs a password'));
    expect(await run(...args, '--password', 'guess')).toEqual(failure(1, 'password'));
    args.push('--password', 'pâté: 表');
    await interrupt(args, () => relay.received > 8 * MiB);
    expect((await run(...args)).code).toBe(0);
    expect([listing(), md5Of('a.bin')]).toEqual([['a.bin'], md5(data)]);
    expect(await run(...args)).toEqual(failure(1, 'used as often'));
  });

  test("a network's sign-in page costs neither the ticket nor the bytes so far", async () => {
    const gateway = await forThisTest(startGateway(server.port));
    const relay = await forThisTest(startRelay(gateway.port, { downMbit: 200, windowBytes: 128 * 1024 }));
    const args = ['get', '--simple', via(relay, (await linkTo({ 'a.bin': data }, { maxDownloads: 1 })).url)];
    const { run, interrupt, md5Of } = user();
    await interrupt(args, () => relay.received > 8 * MiB);
    const signIn = ({ route }, { answer }) => route === 'sign-in' && answer(200, {}, 'Welcome');
    gateway.intercept = (seen, tools) => signIn(seen, tools) || tools.answer(302, { location: '/sign-in' });
    expect(await run(...args)).toEqual(failure(1, 'not a Softdrop download link'));
    gateway.intercept = signIn;
    expect(await run(...args)).toMatchObject({ code: 0, stderr: '' });
    expect(md5Of('a.bin')).toBe(md5(data));
    expect(gateway.seen.at(-1).headers.range).toMatch(/^bytes=[1-9]/);
  });

  test('a password and an owner follow a redirect to https on the same host, and no other', async () => {
    const [folder, behind] = [scratchFolder(), await forThisTest(startGateway(server.port))];
    const tls = createTlsServer(makeCertificate(folder), (socket) => {
      const upstream = connect(behind.port, '127.0.0.1');
      for (const side of [socket, upstream]) side.on('error', () => {});
      socket.pipe(upstream).pipe(socket);
    });
    await once(tls.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void tls.close());
    const secure = `https://127.0.0.1:${tls.address().port}`;
    let target = secure;
    // Tickets are made from the Host header, so they too begin with http.
    behind.intercept = ({ headers }) => void (headers.host = `127.0.0.1:${front.port}`);
    const redirect = ({ path }, { answer }) => answer(301, { location: target + path });
    const front = await forThisTest(startGateway(server.port, redirect));
    const { run, md5Of } = user({ 'a.txt': 'mine' }, { NODE_EXTRA_CA_CERTS: join(folder, 'cert.pem') });
    const send = async (...args) => (await run('send', '--server', secure, '--simple', ...args, 'a.txt')).stdout.trim();
    const [locked, own] = [await send('--password', 'open'), await send('--private')];

    expect(await run('get', '-o', 'b', '--password', 'open', locked)).toMatchObject({ code: 0, stderr: '' });
    expect(await run('get', '-o', 'c', own)).toMatchObject({ code: 0, stderr: '' });
    expect([md5Of('b'), md5Of('c')]).toEqual([md5('mine'), md5('mine')]);

    const elsewhere = [
      [locked.replace('127.0.0.1', 'localhost'), secure],
      [locked, behind.url],
    ];
    for (const [link, to] of elsewhere) {
      [target, behind.seen] = [to, []];
      expect(await run('get', '--password', 'open', link)).toEqual(failure(1, 'password'));
      expect(behind.seen.map(({ headers }) => headers.authorization)).toEqual([undefined]);
    }
  });

  test('gets a private transfer for its sender alone', async () => {
    const { run, md5Of } = user({ 'a.txt': 'mine' });
    const url = (await run('send', '--server', server.url, '--private', '--simple', 'a.txt')).stdout.trim();
    expect(await user().run('get', url)).toEqual(failure(1, 'Only their owner'));
    expect((await run('get', url)).stdout).toBe('a (2).txt\n');
    expect(md5Of('a (2).txt')).toBe(md5('mine'));
  });

  test.each([['?simple=y'], ['']])('keeps no damaged download of link%s', async (query) => {
    // A place in the traffic might be in another range's head, and that range would just be asked for again.
    const damageFirst = (_, { forward, response }) =>
      gateway.seen.length === 1 &&
      forward(async (reply) => {
        const body = await buffer(reply);
        body[MiB] ^= 0xff;
        response.writeHead(reply.statusCode, reply.headers).end(body);
      });
    const gateway = await forThisTest(startGateway(server.port, damageFirst));
    const url = via(gateway, (await linkTo({ 'a.bin': data })).url) + query;
    const { run, listing } = user();
    expect(await run('get', url)).toEqual(failure(1, 'The download is damaged'));
    expect(listing().filter((name) => !name.endsWith('.json'))).toEqual([]);
    expect((await run('get', url)).code).toBe(0);
  });

  test.each([
    ['../../outside.txt', 'outside.txt'],
    ['..\\\\outside.txt', 'outside.txt'],
    ['.profile', '_.profile'],
    ['..', 'file'],
  ])('saves what the server calls %s as %s', async (given, saved) => {
    const headers = { 'content-disposition': `attachment; filename="${given}"`, 'content-length': 1 };
    const answerWithName = (_, { answer }) => answer(200, { ...headers, 'softdrop-md5': md5('x') }, 'x');
    const gateway = await forThisTest(startGateway(server.port, answerWithName));
    const { run, listing } = user();
    await run('get', '-o', 'a/b/', `${gateway.url}/d/link`);
    expect(listing()).toEqual(['a', 'a/b', `a/b/${saved}`]);
  });

  test('names a link that is none, and leaves nothing behind', async () => {
    const { run, listing } = user();
    const { url, deleteUrl } = await linkTo({ 'a.txt': 'a' });
    await fetch(deleteUrl, { method: 'DELETE' });
    expect(await run('get', url)).toEqual(failure(1, 'deleted'));
    expect(await run('get', server.url)).toEqual(failure(1, 'not a Softdrop download link'));
    expect(listing()).toEqual([]);
  });
});
