import { execFile, execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { loadKeyPair } from '../../../server/cli/tls.js';
import { resolveSettings } from '../../../server/settings/resolve.js';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { scratchFolder, startServer } from '../../support/service.js';
import { certificateNameAt, makeCertificate } from '../../support/tls.js';

test('it serves HTTPS, refuses early, explains plain HTTP, and stops despite a silent connection', async () => {
  const folder = scratchFolder();
  const { cert, key } = makeCertificate(folder);
  const server = await startServer({ TLS_CERT: cert, TLS_KEY: key, MAX_FILE_SIZE: '10MiB' });
  const curl = async (...args) =>
    (await promisify(execFile)('curl', ['-sS', '--cacert', cert, ...args], { encoding: 'buffer', maxBuffer: 2 ** 25 }))
      .stdout;
  const data = randomData(9 * MiB);
  writeFileSync(join(folder, 'a.bin'), data);
  writeFileSync(join(folder, 'large.bin'), randomData(30 * MiB));

  const link = String(await curl('-T', join(folder, 'a.bin'), `${server.url}/put/?simple=y`)).trim();
  expect(link).toMatch(/^https:\/\/127\.0\.0\.1:/);
  expect(md5(await curl(link))).toBe(md5(data));
  expect(String(await curl('-H', 'Expect:', '-T', join(folder, 'large.bin'), `${server.url}/put/`))).toContain(
    '10 MiB',
  );

  await expect(fetch(server.url.replace('https', 'http'))).rejects.toThrow();
  await eventually('the hint', () => server.output.includes('must begin with https://'));

  await once(
    connect(server.port, '127.0.0.1').on('error', () => {}),
    'connect',
  );
  expect(await server.stop('SIGTERM')).toEqual([0, null]);
});

test.each([true, false])(
  "the Dockerfile's health check tells a running service from a stopped one; TLS: %s",
  async (hasTls) => {
    const [, ...args] = JSON.parse(/^HEALTHCHECK CMD (.*)$/m.exec(readFileSync('Dockerfile', 'utf8'))[1]);
    const { cert, key } = hasTls ? makeCertificate(scratchFolder()) : { cert: '', key: '' };
    const server = await startServer({ TLS_CERT: cert, TLS_KEY: key });
    const env = { SOFTDROP_PORT: server.port, SOFTDROP_TLS_CERT: cert };
    const isHealthy = () =>
      new Promise((resolve) => execFile(process.execPath, args, { env }, (error) => resolve(!error)));
    expect(await isHealthy()).toBe(true);
    await server.stop();
    expect(await isHealthy()).toBe(false);
  },
);

test('a renewed pair is used without a restart, and a half-written one is not', async () => {
  const folder = scratchFolder();
  for (const name of ['first', 'second']) {
    mkdirSync(join(folder, name));
    const { cert, key } = makeCertificate(folder, name);
    renameSync(cert, join(folder, name, 'cert'));
    renameSync(key, join(folder, name, 'key'));
  }
  const live = join(folder, 'live');
  symlinkSync('first', live);
  const server = await startServer({ TLS_CERT: join(live, 'cert'), TLS_KEY: join(live, 'key') });
  const serves = (name) => eventually(name, async () => (await certificateNameAt(server.port)) === name);
  await serves('first');

  symlinkSync('second', `${live}.new`);
  renameSync(`${live}.new`, live);
  await serves('second');

  const third = makeCertificate(folder, 'third');
  copyFileSync(third.cert, join(live, 'cert'));
  await eventually('the warning', () => server.output.includes('previous TLS certificate stays'));
  expect(await certificateNameAt(server.port)).toBe('second');
  copyFileSync(third.key, join(live, 'key'));
  await serves('third');
});

test('a pair that cannot work is refused with the file and the cause', async () => {
  const folder = scratchFolder();
  const [{ cert, key }, other] = [makeCertificate(folder), makeCertificate(folder, 'other')];
  const written = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name));
  const locked = written('locked', execFileSync('openssl', ['pkey', '-in', key, '-aes128', '-passout', 'pass:secret']));
  const cutChain = written('cut', readFileSync(cert, 'utf8') + readFileSync(other.cert, 'utf8').slice(0, 200));
  for (const [tlsCert, tlsKey, message] of [
    [join(folder, 'absent'), key, /absent \(SOFTDROP_TLS_CERT\) cannot be read: no such file/],
    [key, cert, /TLS_CERT\) holds no whole certificate/],
    [cert, written('empty', ''), /TLS_KEY\) holds no whole private key/],
    [cert, other.key, /is not the key of the first certificate/],
    [cert, locked, /passphrase/],
    [cutChain, key, /cut short/],
  ]) {
    await expect(loadKeyPair({ tlsCert, tlsKey })).rejects.toThrow(message);
  }
  const both = written('both', (readFileSync(key, 'utf8') + readFileSync(cert, 'utf8')).replaceAll('\n', '\r\n'));
  await expect(loadKeyPair({ tlsCert: both, tlsKey: both })).resolves.toBeDefined();
  expect(() => resolveSettings({ tlsCert: cert })).toThrow('also needs SOFTDROP_TLS_KEY');
  expect(() => resolveSettings({ tlsKey: key })).toThrow('also needs SOFTDROP_TLS_CERT');
});
