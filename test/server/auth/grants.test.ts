import { expect, test } from 'vitest';
import { call } from '../../support/api.js';
import { startService } from '../../support/service.js';
import { JWT_SECRET as jwtSecret, signedIn } from '../../support/users.js';

const AUDIENCES = ['softdrop', ['billing', 'softdrop'], 'billing', 'Softdrop', undefined];

async function statusesAt(url) {
  const users = await Promise.all(AUDIENCES.map((aud) => signedIn(url, 'ada', { aud })));
  const upload = ({ headers }) => call(`${url}/put/a.txt`, { method: 'PUT', body: 'a', headers });
  return (await Promise.all(users.map(upload))).map(({ status }) => status);
}

test('with JWT_AUDIENCE, only a token that is meant for this service uploads', async () => {
  const { url, logged } = await startService({ jwtSecret, jwtAudience: 'softdrop' });
  expect([await statusesAt(url), logged]).toEqual([[201, 201, 401, 401, 401], []]);
});

test('without it every token works, and the start warns', async () => {
  const { url, logged } = await startService({ jwtSecret });
  expect(await statusesAt(url)).toEqual([201, 201, 201, 201, 201]);
  expect(logged).toMatchObject([{ msg: expect.stringContaining('SOFTDROP_JWT_AUDIENCE') }]);
});

test('an audience without a secret would leave the service open, and stops the start', async () => {
  await expect(startService({ jwtAudience: 'softdrop' })).rejects.toThrow(/JWT_AUDIENCE.*without SOFTDROP_JWT_SECRET/);
});
