import { execFile } from 'node:child_process';
import { request } from 'node:http';
import { connect } from 'node:net';
import { promisify } from 'node:util';
import multipart from '@fastify/multipart';
import Fastify from 'fastify';
import { SignJWT } from 'jose';
import { describe, expect, test } from 'vitest';
import { softdrop } from '../../../server/index.js';
import { bytesAt, call, need } from '../../support/api.js';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { holdIntervals } from '../../support/fake-time.js';
import { postForm, postSoft, SOFT_PATH } from '../../support/forms.js';
import { listen, rowCounts, scratchFolder, startService, storedPaths } from '../../support/service.js';
import { unzipAt } from '../../support/zip.js';

const data = randomData(300_000);
const file = ['_soft_filename', data, 'frogs.csv'];
const BROWSER = { accept: 'text/html,*/*;q=0.8' };
const postBody = (url, type, body) =>
  call(url, { method: 'POST', headers: { 'content-type': type }, body: Buffer.from(body, 'latin1') });

describe('a SOFT form', () => {
  test('gives its files and its business fields, the query first, and keeps options out', async () => {
    const service = await startService();
    const entries = [
      ['a', '1'],
      file,
      ['password', 'ours'],
      ['more', 'x', 'b/c.txt'],
      ['none', '', ''],
      ['a', '2'],
      ['_soft_submit', 'Go'],
    ];
    const answer = await postForm(
      `${service.url}${SOFT_PATH}?from=caf%E9+noir&keepDays=1&_soft_form_owner=o@example.org`,
      entries,
    );
    const { url, expiresAt } = need(200, answer);
    const zip = await unzipAt(url);
    expect(zip.files).toEqual({ 'frogs.csv': md5(data), 'b/c.txt': md5('x') });
    expect(zip.fields).toEqual([
      ['from', 'café noir'],
      ['a', '1'],
      ['password', 'ours'],
      ['a', '2'],
    ]);
    expect(Math.round((Date.parse(expiresAt) - Date.now()) / 3_600_000)).toBe(24);
  });

  test('from an old page and an old client keeps its text', async () => {
    const service = await startService({ fallbackCharset: 'koi8-r' });
    const part = (parameters, content) =>
      `--a/b\r\nContent-Disposition: form-data; ${parameters}\r\n\r\n${content}\r\n`;
    const start = part('name=f; filename="C:\\\xc4\xc1.txt"', 'x') + part('name=n', '\xc4\xc1');
    for (const [rest, text] of [
      ['', 'да'],
      [part('name=_charset_', 'windows-1251'), 'ДБ'],
    ]) {
      const answer = await postBody(
        service.url + SOFT_PATH,
        'multipart/form-data, boundary=a/b',
        `${start}${rest}--a/b--`,
      );
      expect(await unzipAt(need(200, answer).url)).toMatchObject({
        files: { [`${text}.txt`]: md5('x') },
        fields: [['n', text]],
      });
    }
  });

  test('from any site gets a page, in which what was typed stays text', async () => {
    const service = await startService();
    const entries = [
      ['f', data, "a&amp;'.txt"],
      ['_soft_mail_sendto', '<b>@x'],
      ['__soft_simple', 'y'],
      ['_soft_form_owner', 'keeper@example.org'],
    ];
    const page = await postSoft(service, entries, { ...BROWSER, origin: 'https://www.example.org' });
    expect(md5(await bytesAt(/href="(http[^"]+)"/.exec(page.text)[1]))).toBe(md5(data));
    expect(page.text).toContain('a&#38;amp;&#39;.txt');
    expect(page.text).toContain('No mail was sent');
    expect(page.text).not.toContain('keeper');
  });

  test('is forwarded with its link, unless it asks for JSON', async () => {
    const service = await startService({ forwardDomains: 'example.org' });
    const entries = [file, ['_soft_forward_url', 'https://www.example.org/thanks?a=b%20c']];
    for (const headers of [BROWSER, {}]) {
      const { status, headers: answered } = await postSoft(service, entries, headers);
      expect([status, answered.get('location')]).toEqual([
        303,
        expect.stringMatching(/^https:\/\/www\.example\.org\/thanks\?a=b%20c&soft_url=http/),
      ]);
    }
    const { url, forwardUrl } = need(200, await postSoft(service, entries, { accept: 'application/json' }));
    expect(new URL(forwardUrl).searchParams.get('soft_url')).toBe(url);
  });

  test('sends its token in the query or before the first file, and the token is no field', async () => {
    const jwtSecret = 's'.repeat(32);
    const service = await startService({ jwtSecret });
    const sign = (claims) =>
      new SignJWT({ sub: 'ann', ...claims })
        .setProtectedHeader({ alg: 'HS256' })
        .setExpirationTime('1h')
        .sign(Buffer.from(jwtSecret));
    const token = ['_soft_token', await sign()];
    for (const answer of [
      await postSoft(service, [token, file]),
      await postForm(`${service.url}${SOFT_PATH}?${token.join('=')}`, [file]),
    ]) {
      expect((await unzipAt(need(200, answer).url)).fields).toEqual([]);
    }
    for (const entries of [[file], [file, token], [['_soft_token', 'forged'], file]]) {
      expect(need(401, await postSoft(service, entries)).code).toBe('invalid_token');
    }
    need(413, await postSoft(service, [['_soft_token', await sign({ maxFileSize: 10 })], file]));
  });

  test('works on two mounts inside a host that reads multipart itself', async () => {
    const host = Fastify({ forceCloseConnections: true });
    await host.register(multipart, { attachFieldsToBody: 'keyValues' });
    host.post('/own', async ({ body }) => body);
    for (const prefix of ['/a', '/b']) await host.register(softdrop, { prefix, dataDir: scratchFolder() });
    const origin = await listen(host);
    for (const prefix of ['/a', '/b']) {
      const { url } = need(200, await postSoft({ url: origin + prefix }, [file]));
      expect((await unzipAt(url)).files).toEqual({ 'frogs.csv': md5(data) });
    }
    expect(need(200, await postForm(`${origin}/own`, [['a', 'b']]))).toEqual({ a: 'b' });
  });
});

describe('a refused form', () => {
  const limits = { maxFileSize: 400_000, maxTransferSize: 700_000, maxFiles: 3, allowedTypes: '.csv' };
  const small = ['f', 'x', 'a.csv'];
  test.each([
    [413, 'file_too_large', [file, ['f', randomData(8 * MiB), 'big.csv']]],
    [413, 'transfer_too_large', [file, file, file]],
    [413, 'too_many_files', [small, small, small, small]],
    [413, 'fields_too_large', [file, ['notes', 'n'.repeat(MiB)]]],
    [415, 'type_not_allowed', [file, ['f', 'x', 'a.exe']]],
    [400, 'invalid_option', [file, ['_soft_forward_url', 'https://example.com/']]],
    [400, 'invalid_option', [file, ['_soft_keep_days', 'soon']]],
    [400, 'no_file', [['_soft_filename', '', '']]],
  ])('gets %i %s and leaves nothing', async (status, code, entries) => {
    const service = await startService(limits);
    expect(need(status, await postSoft(service, entries)).code).toBe(code);
    expect([storedPaths(service.dataDir), rowCounts(service.dataDir)]).toEqual([[], {}]);
  });

  test('is told what its author got wrong', async () => {
    const service = await startService();
    const plain = await postBody(service.url + SOFT_PATH, 'application/x-www-form-urlencoded', '_soft_filename=a.txt');
    expect(need(400, plain).detail).toContain('enctype="multipart/form-data"');
    expect(need(400, await postSoft(service, [['_soft_filename', 'a.txt']])).detail).toContain('=@FILE');
  });

  test.each([
    ['disconnects', (client) => client.destroy()],
    ['falls silent', (_, pass) => pass(1000)],
  ])('leaves nothing when its sender %s in the second file', async (_, leave) => {
    const pass = holdIntervals();
    const service = await startService({ stallSeconds: 0.5 });
    const headers = { 'content-type': 'multipart/form-data; boundary=B' };
    const client = request(service.url + SOFT_PATH, { method: 'POST', headers }).on('error', () => {});
    client.write(`--B\r\nContent-Disposition: form-data; filename="a"\r\n\r\n${'x'.repeat(5000)}\r\n`.repeat(2));
    await eventually('the first file', () => rowCounts(service.dataDir).files === 1);
    await eventually('an empty service', () => {
      leave(client, pass);
      return Object.keys(rowCounts(service.dataDir)).length === 0;
    });
    expect([storedPaths(service.dataDir), service.logged]).toEqual([[], []]);
  });

  test('is read on from a browser long after a script has been cut off', async () => {
    const service = await startService({ maxFileSize: 1000, stallSeconds: 1 });
    const [browser, script] = ['text/html', '*/*'].map((accept) => {
      const socket = connect(service.port, '127.0.0.1').on('error', () => {});
      const headers = `Host: a\r\nAccept: ${accept}\r\nContent-Type: multipart/form-data; boundary=B`;
      socket.resume().write(`POST ${SOFT_PATH} HTTP/1.1\r\n${headers}\r\nContent-Length: 999999999\r\n\r\n`);
      socket.write('--B\r\nContent-Disposition: form-data; filename="a"\r\n\r\n');
      return socket;
    });
    const sendMore = () => [browser, script].forEach((socket) => socket.writable && socket.write('x'.repeat(2000)));
    await eventually('the cut', () => sendMore() ?? script.destroyed);
    const later = Date.now() + 500;
    await eventually('some more time', () => sendMore() ?? Date.now() > later);
    expect(browser.destroyed).toBe(false);
    await eventually('the cut of a browser that has fallen silent', () => browser.destroyed);
  });

  test('is readable by a script that closes its connection and sends all before it reads', async () => {
    const service = await startService({ maxFileSize: 1000 });
    const script = `
import sys, urllib.request as web
body = b'--B\\r\\nContent-Disposition: form-data; filename="a"\\r\\n\\r\\n' + bytes(40_000_000) + b'\\r\\n--B--'
try: web.build_opener(web.ProxyHandler({})).open(web.Request(sys.argv[1], body, {'Content-Type': 'multipart/form-data; boundary=B'}))
except web.HTTPError as error: print(error.read().decode())`;
    const { stdout } = await promisify(execFile)('python3', ['-c', script, service.url + SOFT_PATH]);
    expect(JSON.parse(stdout).code).toBe('file_too_large');
  });
});

describe('inside and outside', () => {
  const networks = { insideNetworks: '198.51.100.0/24,2001:db8:1::/48', trustProxy: '127.0.0.1' };
  const from = (address) => ({ 'x-forwarded-for': address });
  const [inside, outside] = [from('198.51.100.7'), from('203.0.113.9')];

  test('the fragments tell them apart', async () => {
    const service = await startService({ ...networks, organisation: 'Forêts & <Lacs>' });
    const fragment = async (name, headers) => (await call(`${service.url}/perl/soft/${name}.pl`, { headers })).text;
    for (const address of ['198.51.100.7', '::ffff:198.51.100.7', '2001:db8:1::9']) {
      expect(await fragment('inside', from(address))).toBe(
        'Your computer is inside the network of For&#234;ts &#38; &#60;Lacs&#62;.',
      );
      expect(await fragment('force_gov', from(address))).toMatch(
        /name="_soft_force_gov" value="0"[^]*name="_soft_force_gov" value="1"/,
      );
    }
    for (const address of ['203.0.113.9', '2001:db8:2::9', '198.51.100.7, 203.0.113.9']) {
      expect(await fragment('inside', from(address))).toContain('is outside');
      expect(await fragment('force_gov', from(address))).toBe('');
    }
  });

  test.each([
    [{}, inside, '1', 403],
    [{}, inside, '0', 200],
    [{}, outside, '1', 200],
    [{ outsideUploadsInsideOnly: true }, outside, '0', 403],
    [{ outsideUploadsInsideOnly: true }, inside, '', 200],
  ])(
    'with %j, a link sent by %j with _soft_force_gov=%j answers %i outside',
    async (settings, sender, force, status) => {
      const service = await startService({ ...networks, ...settings });
      const { url } = need(200, await postSoft(service, [file, ['_soft_force_gov', force]], sender));
      expect([(await call(url, { headers: inside })).status, (await call(url, { headers: outside })).status]).toEqual([
        200,
        status,
      ]);
    },
  );
});
