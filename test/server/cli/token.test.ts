import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeJwt } from 'jose';
import { expect, test } from 'vitest';
import { need } from '../../support/api.js';
import { COMMAND } from '../../support/command.js';
import { scratchFolder, startService } from '../../support/service.js';
import { bearing, BEHIND_PROXY, JWT_SECRET, viaProxy } from '../../support/users.js';

function softdrop(args, env = {}) {
  return new Promise((resolve) =>
    execFile(process.execPath, [COMMAND, ...args], { env }, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout: stdout.trim(), stderr }),
    ),
  );
}

test('softdrop token signs what the service takes, with its limits and its expiry', async () => {
  const { url } = await startService({ jwtSecret: JWT_SECRET, jwtAudience: 'drop' });
  const env = { SOFTDROP_JWT_SECRET: JWT_SECRET, SOFTDROP_JWT_AUDIENCE: 'drop' };
  const flags = [
    '--days',
    '2',
    '--max-file-size',
    '1 MB',
    '--allowed-types',
    'pdf,image/*',
    '--permanent-links',
    '--cache-seconds',
    '60',
  ];
  const { stdout: token } = await softdrop(['token', 'job', ...flags], env);
  const limits = need(200, await bearing(url, token).request('GET', 'limits'));
  expect(limits).toMatchObject({ maxFileSize: 1e6, allowedTypes: ['.pdf', 'image/*'], permanentLinks: true });
  expect(decodeJwt(token).cacheSeconds).toBe(60);
  const { sub, iat, exp } = decodeJwt(token);
  expect([sub, Math.round((exp - iat) / 3600)]).toEqual(['job', 48]);

  for (const [args, variables, message] of [
    [['job'], {}, /SOFTDROP_JWT_SECRET/],
    [['job', '--max-files', 'many'], env, /--max-files: expected a whole number/],
    [['job', '--permanent-links', '--max-keep-days', '3'], env, /not both/],
    [['proxy:ada'], env, /API key/],
  ]) {
    const outcome = await softdrop(['token', ...args], variables);
    expect(outcome).toEqual({ status: 2, stdout: '', stderr: expect.stringMatching(message) });
  }
});

test('softdrop send takes an API key, and says what a closed service needs', async () => {
  const [{ url }, folder] = [await startService({ ...BEHIND_PROXY, requirePassword: true }), scratchFolder()];
  writeFileSync(join(folder, 'a.txt'), 'text');
  const ada = viaProxy(url, 'ada');
  const { key } = need(201, await ada.post('keys', { name: 'terminal' }));
  const send = (...flags) => softdrop(['send', '--server', url, join(folder, 'a.txt'), ...flags], { HOME: folder });
  expect((await send('--password', 'secret')).stderr).toContain('needs an API key from My files');
  expect((await send('--token', key)).stderr).toContain('needs a password: give --password');
  const { stdout } = await send('--token', key, '--password', 'secret');
  expect(need(200, await ada.request('GET', 'transfers')).transfers).toMatchObject([{ url: stdout }]);
});
