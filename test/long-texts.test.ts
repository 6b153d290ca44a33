// Each text is within the limits, and would hold the service for minutes if the work grew with its square.
import { expect, test } from 'vitest';
import { Api, need } from './support/api.js';
import { postSoft } from './support/forms.js';
import { startService } from './support/service.js';
import { unzipAt } from './support/zip.js';

const file = ['f', 'x', 'a.txt'];
const marks = `a${'\u0301'.repeat(250_000)}${'\u0323'.repeat(250_000)}`;
const letters = Array.from({ length: 300_000 }, (_, n) => String.fromCharCode(0x4e00 + (n % 20_000))).join('');

test.each([
  ['_soft_keep_days', /number of days/, `${'1'.repeat(1_000_000)}x`],
  ['_soft_keep_days', /number of days/, marks],
  ['_soft_forward_url', /4096 characters/, `https://${letters}/`],
  ['_soft_forward_url', /4096 characters/, `https://example.org/${'a'.repeat(4096)}`],
])('a long %s is refused with %s', async (name, reason, value) => {
  const service = await startService({ forwardDomains: 'example.org' });
  expect(need(400, await postSoft(service, [file, [name, value]])).detail).toMatch(reason);
});

test('a field of combining marks is kept whole, and its transfer can be found', async () => {
  const api = new Api((await startService()).url);
  const fields = [['note', `${marks} cafe\u0301`]];
  const { id, url } = await api.send('x', { fields });
  expect((await unzipAt(url)).fields).toEqual(fields);
  expect(need(200, await api.request('GET', 'transfers?q=caf%C3%A9')).transfers).toMatchObject([{ id }]);
});
