import { readdirSync, readFileSync, statSync, symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ageDecrypt, ageEncrypt, ageKeygen, openWithAge } from '../../support/age.js';
import { md5, MiB, randomData } from '../../support/data.js';
import { forThisTest } from '../../support/engine.js';
import { startGateway } from '../../support/gateway.js';
import { startRelay } from '../../support/relay.js';
import { hostServer } from '../../support/server-host.js';
import { failure, user } from '../../support/terminal.js';
import { unzip } from '../../support/zip.js';

let server;
beforeAll(async () => void (server = await hostServer()));
afterAll(() => server.close());

async function sent(sender, ...args) {
  const { stdout, stderr } = await sender.run('send', '--server', server.url, ...args);
  expect(stderr).toBe('');
  return stdout.trim();
}

test('a folder comes back as a zip, and a missing or wrong key spends no download', async () => {
  const files = { 'trip/表.txt': 'text', 'trip/empty': '', 'trip/day 1/a.bin': randomData(200_000) };
  const options = ['--max-downloads', '1', '--password', 'p', '--message', 'Hello', '--field', 'a=b'];
  const link = await sent(user(files), '--encrypt', ...options, 'trip');
  expect(link).toMatch(/\/p\/[\w-]+#AGE-SECRET-KEY-1\w{58}$/);
  const [page] = link.split('#');
  const { run, listing, cwd } = user({}, { SOFTDROP_PASSWORD: 'p' });
  expect(await run('get', `${page}#${ageKeygen().identity}`)).toEqual(failure(1, 'key does not fit'));
  expect(await run('get', link.slice(0, -1))).toEqual(failure(1, 'incomplete or mistyped'));
  expect(await run('get', page)).toEqual(failure(1, 'These files are encrypted'));
  expect(listing()).toEqual([]);

  const result = JSON.parse((await run('get', '--json', link)).stdout);
  expect(result).toMatchObject({ path: 'trip.zip', checked: 'age', message: 'Hello', fields: [['a', 'b']] });
  expect(listing()).toEqual(['trip.zip']);
  const zip = readFileSync(join(cwd, 'trip.zip'));
  expect(zip.length).toBe(result.size);
  expect((await unzip(zip)).files).toEqual(
    Object.fromEntries(Object.entries(files).map(([path, bytes]) => [path, md5(bytes)])),
  );
  expect(await run('get', link)).toEqual(failure(1, 'as often as it may be'));
});

test('a last download whose decryption meets a full disk is finished by a second try', async () => {
  const [sender, { run, cwd, md5Of, listing }] = [user({ 'a.bin': 'secret' }), user()];
  const link = await sent(sender, '--encrypt', '--max-downloads', '1', 'a.bin');
  function fillDisk({ path }) {
    if (!/\/t\/.*simple=y/.test(path)) return;
    gateway.intercept = undefined;
    for (const notes of listing().filter((name) => name.endsWith('.json')))
      symlinkSync('/dev/full', join(cwd, notes.replace(/json$/, 'part.plain')));
  }
  const gateway = await forThisTest(startGateway(server.port, fillDisk));
  const throughGateway = link.replace(server.url, gateway.url);
  expect(await run('get', throughGateway)).toEqual(failure(1, 'space'));
  expect((await fetch(link)).status).toBe(410);
  expect([(await run('get', throughGateway)).stdout, md5Of('a.bin')]).toEqual(['a.bin\n', md5('secret')]);
});

test('a last download that a sign-in page has stopped is finished from another network', async () => {
  const { run, md5Of } = user();
  const link = await sent(user({ 'a.bin': 'secret' }), '--encrypt', '--max-downloads', '1', 'a.bin');
  function askToSignIn({ path }, { answer }) {
    if (path.startsWith('/t/')) return answer(200, { 'content-type': 'text/html' }, 'Sign in to this network');
  }
  const gateway = await forThisTest(startGateway(server.port, askToSignIn));
  const throughGateway = link.replace(server.url, gateway.url);
  expect(await run('get', throughGateway)).toEqual(failure(1, 'not a Softdrop download'));
  // The service knows a terminal by its address and its User-Agent.
  gateway.intercept = ({ headers }) => void (headers['user-agent'] = 'elsewhere');
  expect([(await run('get', throughGateway)).stdout, md5Of('a.bin')]).toEqual(['a.bin\n', md5('secret')]);
});

test('a link that ends after its manifest was read leaves nothing in the folder', async () => {
  const { run, listing } = user();
  const { pageUrl, deleteUrl } = JSON.parse(await sent(user({ 'a.bin': 'secret' }), '--encrypt', '--json', 'a.bin'));
  const deleteFirst = ({ path }, { forward }) =>
    path.includes('simple=y') && fetch(deleteUrl, { method: 'DELETE' }).then(() => forward());
  const gateway = await forThisTest(startGateway(server.port, deleteFirst));
  expect(await run('get', pageUrl.replace(server.url, gateway.url))).toEqual(failure(1, 'deleted'));
  expect(listing()).toEqual([]);
});

test('both directions resume after Ctrl-C, and the journal is private and then gone', async () => {
  const data = randomData(20 * MiB);
  const { run, interrupt, state, cwd, md5Of, listing } = user({ 'a.bin': data });
  utimesSync(join(cwd, 'a.bin'), 1e9, 1e9);
  const relay = await forThisTest(startRelay(server.port, { holdAt: 12 * MiB }));
  const args = ['send', '--encrypt', '--server', relay.url, 'a.bin'];
  await interrupt(args, () => relay.sent >= 12 * MiB);
  const journals = join(state, 'softdrop/encrypting');
  expect(readdirSync(journals).map((name) => statSync(join(journals, name)).mode & 0o777)).toEqual([0o600]);
  relay.cut();
  relay.release();
  const before = relay.sent;
  const link = (await run(...args)).stdout.trim();
  expect(relay.sent - before).toBeLessThan(18 * MiB);
  expect(readdirSync(journals)).toEqual([]);
  expect(md5((await openWithAge(link)).files['a.bin'])).toBe(md5(data));

  const start = relay.received;
  relay.shape.downMbit = 40;
  await interrupt(['get', link], () => relay.received > start + 6 * MiB);
  relay.shape.downMbit = Infinity;
  expect((await run('get', link)).stdout).toBe('a (2).bin\n');
  expect([md5Of('a (2).bin'), statSync(join(cwd, 'a (2).bin')).mtimeMs]).toEqual([md5(data), 1e12]);
  expect(listing()).toEqual(['a (2).bin', 'a.bin']);
});

test("a private transfer to one's own key opens with the key file", async () => {
  const key = ageKeygen();
  const me = user({ 'a.txt': 'text', 'key.txt': key.file });
  const link = await sent(me, '--encrypt-to', key.recipient, '--private', 'a.txt');
  expect(await me.run('get', '--identity', 'a.txt', link)).toEqual(failure(2, 'holds no key'));
  await me.run('get', '--identity', 'key.txt', '-o', 'b.txt', link);
  expect(me.md5Of('b.txt')).toBe(md5('text'));
});

test('a key on a link to plain files, and damage on the way, save nothing', async () => {
  const sender = user({ 'a.bin': randomData(MiB) });
  const { run, listing } = user();
  const plain = await sent(sender, 'a.bin');
  expect(await run('get', `${plain}#${ageKeygen().identity}`)).toEqual(failure(1, 'not encrypted'));

  const relay = await forThisTest(startRelay(server.port));
  const link = (await sent(sender, '--encrypt', 'a.bin')).replace(server.url, relay.url);
  relay.flipAt(MiB / 2, 'down');
  expect(await run('get', link)).toEqual(failure(1, 'damaged'));
  expect(listing().filter((name) => !name.endsWith('.json'))).toEqual([]);
  expect((await run('get', link)).stdout).toBe('a.bin\n');
});

test('the link is not mailed', async () => {
  const { run } = user({ a: 'a' });
  const mailing = await forThisTest(
    hostServer({ SMTP_URL: 'smtp://127.0.0.1:1', MAIL_FROM: 'a@example.org', PUBLIC_URL: 'http://127.0.0.1' }),
  );
  const args = ['--encrypt', '--mail-to', 'b@example.org', '--server', mailing.url, 'a'];
  expect(await run('send', ...args)).toEqual(failure(1, 'does not have the key'));
});

test.each(['a kept key', "one's own key"])('a request is encrypted to %s, answered and read', async (which) => {
  const { url } = server;
  const own = which === 'a kept key' ? undefined : ageKeygen();
  const [ann, gus] = [
    user({ 'key.txt': own?.file ?? '' }, { SOFTDROP_SERVER: url }),
    user({ 'scan.txt': 'Diagnosis' }),
  ];
  const flags = own ? ['--encrypt-to', own.recipient] : ['--encrypt'];
  const made = await ann.run('request', 'Scans', '--password', 'sesame', ...flags);
  const link = made.stdout.trim();
  const send = (to) =>
    gus.run('send', '--request', to, '--password', 'sesame', '--sender-name', 'Gus', '--message', 'Hello', 'scan.txt');
  expect(await send(link.split('#')[0])).toEqual(failure(1, 'whole link in quotes'));
  expect(await send(link)).toMatchObject({ code: 0, stdout: expect.stringContaining('Delivered 1 file, 9 bytes') });

  const [listed, arrived] = (await ann.run('request', '--list')).stdout.split('\n');
  expect(listed).toBe(`${link}  Scans (open, encrypted)`);
  const [answer] = arrived.trim().split(' ');
  if (own) {
    expect(await ann.run('get', answer)).toEqual(failure(1, '--identity'));
  } else {
    const keyFile = /key in (.*) opens/.exec(made.stderr)[1];
    expect(statSync(keyFile).mode & 0o777).toBe(0o600);
    expect(String(ageDecrypt(ageEncrypt('x', link.split('#')[1]), readFileSync(keyFile)))).toBe('x');
  }
  const got = await ann.run('get', answer, ...(own ? ['--identity', 'key.txt'] : []));
  expect(got).toMatchObject({ code: 0, stderr: 'From Gus\nHello\n' });
  expect([ann.listing(), ann.md5Of('scan.txt')]).toEqual([['key.txt', 'scan.txt'], md5('Diagnosis')]);
});
