// Links, tokens and files as they come out of mails, chats and Windows.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { keyFileOf, newKeyPair } from '../../../client/engine/encryption/age/keys.js';
import { readSettings, unknownVariables } from '../../../server/cli/read-settings.js';
import { cleanRequest, parseAddress, parseToken } from '../../../server/cli/terminal/pasted.js';
import { loadKeyPair } from '../../../server/cli/tls.js';
import { COMMAND } from '../../support/command.js';
import { scratchFolder } from '../../support/engine.js';
import { hostServer } from '../../support/server-host.js';
import { failure, user } from '../../support/terminal.js';
import { makeCertificate } from '../../support/tls.js';

const LINK = 'https://files.example.org/p/abc-def_';
const JWT_SECRET = 'k'.repeat(32);

const utf16 = (text: string): Buffer => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');

describe('an address', () => {
  test.each([
    `<${LINK}>`,
    `"${LINK}"\r`,
    `“${LINK}”,`,
    `(${LINK}).`,
    `\u200b${LINK}\u200e`,
    LINK.replace('-', '-\r\n  '),
  ])('%j is the link', (text) => expect(parseAddress(text).href).toBe(LINK));

  test('keeps the brackets of a folder', () => {
    expect(parseAddress(`${LINK}?folder=Photos (old)`).searchParams.get('folder')).toBe('Photos (old)');
  });

  test('keeps a key from the server when its # was escaped', () => {
    expect(parseAddress(`${LINK}%23AGE-SECRET-KEY-1X`).href).toBe(`${LINK}#AGE-SECRET-KEY-1X`);
    expect(cleanRequest(`${LINK}%23age1x.`)).toBe(`${LINK}#age1x`);
  });

  test.each([`"${LINK}`, 'https//files.example.org', 'http:/files.example.org'])('%j names no host', (text) => {
    expect(() => parseAddress(text)).toThrow('not an http or https address');
  });
});

describe('a token', () => {
  test.each(['a.b-c_\r', '"a.b-c_"', 'Bearer a.b-c_', '"Authorization: Bearer a.b-c_"', 'a.b-\nc_\u200b'])(
    '%j is the token',
    (text) => expect(parseToken(text)).toBe('a.b-c_'),
  );

  test('that was shortened for display is refused without being repeated', () => {
    expect(() => parseToken('secret…')).toThrow(/^The token has "…" in it(?!.*secret)/);
  });
});

describe('the commands', () => {
  let server: Awaited<ReturnType<typeof hostServer>>;
  beforeAll(async () => void (server = await hostServer({ JWT_SECRET })));
  afterAll(() => server.close());

  async function variables(): Promise<Record<string, string>> {
    const { stdout } = await user().run('token', '--jwt-secret', JWT_SECRET, 'job');
    return { SOFTDROP_SERVER: `"${server.url}"\r`, SOFTDROP_TOKEN: `${stdout.trim()}\r` };
  }

  test('take variables from a file with CRLF, and the password is the one that people type', async () => {
    const sender = user({ 'a.txt': 'a' }, { ...(await variables()), SOFTDROP_PASSWORD: 'blue heron\r' });
    const link = (await sender.run('send', '--simple', 'a.txt')).stdout;
    expect(await user().run('get', '--password', 'blue heron', `<${link}>`)).toMatchObject({ stdout: 'a.txt\n' });
    expect(await sender.run('get', link)).toMatchObject({ stdout: 'a (2).txt\n' });

    const request = (await sender.run('request', 'Scans')).stdout.trim();
    const answer = ['send', '--request', `${request}.`, '--password', 'blue heron', 'b.txt'];
    expect((await user({ 'b.txt': 'b' }).run(...answer)).stdout).toContain('Delivered 1 file');
  });

  test('request names the flag for a missing token', async () => {
    expect(await user().run('request', '--server', server.url, 'Scans')).toEqual(failure(1, 'give --token'));
  });

  test('get reads a key file in UTF-16, also among the keys of requests', async () => {
    const key = await newKeyPair();
    const sender = user({ 'a.txt': 'a' }, await variables());
    const link = (await sender.run('send', '--encrypt-to', key.recipient, 'a.txt')).stdout;
    const { run, state } = user({ 'key.txt': utf16(keyFileOf(key)) });
    expect(await run('get', '--identity', 'key.txt', link)).toMatchObject({ stdout: 'a.txt\n' });
    mkdirSync(join(state, 'softdrop/request-keys'), { recursive: true });
    writeFileSync(join(state, 'softdrop/request-keys/key.txt'), utf16(keyFileOf(key)).swap16());
    expect(await run('get', link)).toMatchObject({ stdout: 'a (2).txt\n' });
  });
});

describe('the service', () => {
  test('reads PEM in UTF-16, and says how to convert a binary certificate', async () => {
    const folder = scratchFolder();
    const { cert, key } = makeCertificate(folder);
    const [pem, file] = [readFileSync(cert, 'utf8'), join(folder, 'saved')];
    writeFileSync(file, utf16(pem));
    expect((await loadKeyPair({ tlsCert: file, tlsKey: key })).cert).toBe(pem);
    for (const command of [
      ['x509', '-in', cert, '-outform', 'der'],
      ['pkcs12', '-export', '-in', cert, '-inkey', key, '-passout', 'pass:'],
    ]) {
      writeFileSync(file, execFileSync('openssl', command));
      await expect(loadKeyPair({ tlsCert: file, tlsKey: key })).rejects.toThrow(/is binary, not PEM.*x509.*pkcs12/);
    }
  });

  test('refuses a file of variables in UTF-16, which Node would skip', () => {
    const text = `SOFTDROP_JWT_SECRET=${JWT_SECRET}\n`;
    const cwd = scratchFolder({ 'wide.env': utf16(text), 'plain.env': text });
    const run = (...flags: string[]): unknown =>
      spawnSync(process.execPath, [...flags, COMMAND, 'token', 'job'], { cwd, env: {}, encoding: 'utf8' });
    const refusal = { status: 1, stderr: expect.stringContaining('wide.env is in UTF-16') as unknown };
    expect(run('--env-file=wide.env')).toMatchObject(refusal);
    expect(run('--env-file', 'wide.env')).toMatchObject(refusal);
    expect(run('--env-file=plain.env')).toMatchObject({ status: 0 });
  });

  test('says to quote a value with a space', () => {
    expect(() => readSettings(['--max-file-size', '2', 'GB'], {})).toThrow(/"GB".*--max-file-size.*in quotes/);
  });

  test('warns of a setting in lower case, and still starts', () => {
    const env = { softdrop_jwt_secret: JWT_SECRET, softdrop_home: '/opt' };
    expect(unknownVariables(env)).toEqual(['softdrop_jwt_secret']);
    expect(readSettings([], env).jwtSecret).toBeUndefined();
  });
});
