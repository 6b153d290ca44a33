import { scryptSync } from 'node:crypto';
import { expect, test } from 'vitest';
import { PASSWORD_QUEUE, Passwords, verifyPassword } from '../../../server/transfers/passwords.js';
import { Api, call, plus } from '../../support/api.js';
import { startService } from '../../support/service.js';

test('right passwords at once are never taken for wrong ones, and wrong ones at once meet the limit', async () => {
  const { url } = await new Api((await startService()).url).send('x', { options: { password: 'right' } });
  const statusesOf = async (count, password) => {
    const init = { method: 'HEAD', headers: { authorization: `Basic ${btoa(`:${password}`)}` } };
    const answers = await Promise.all(Array.from({ length: count }, () => call(plus(url, 'download=y'), init)));
    return answers.map(({ status }) => status).sort();
  };
  expect(await statusesOf(15, 'right')).toEqual(Array(15).fill(200));
  expect(await statusesOf(15, 'wrong')).toEqual([...Array(10).fill(401), ...Array(5).fill(429)]);
});

test("a full queue of recipients refuses at once, and holds up no sender's password", async () => {
  const passwords = new Passwords();
  const never = () => new Promise(() => {});
  for (let n = 0; n < PASSWORD_QUEUE.inAll; n++) void passwords.recipients.run(`address ${n}`, never);
  await expect(passwords.recipients.run('another', never)).rejects.toMatchObject({ code: 'unavailable' });
  const sender = { owner: 'user:ada', address: null };
  expect(await passwords.matches(sender, 'é', await passwords.hash(sender, 'e\u0301'))).toBe(true);
});

test('a password that an earlier version stored with its space still opens', async () => {
  const key = scryptSync('sesame ', 'salt', 32, { N: 16, r: 8, p: 1 }).toString('base64url');
  const opens = (typed) => verifyPassword(typed, `scrypt$16$8$1$salt$${key}`);
  expect([await opens('sesame '), await opens('other ')]).toEqual([true, false]);
});
