// Each text is within the limits, and would hold the service for minutes if the work grew with its square.
import { expect, test } from 'vitest';
import { Api, call, need } from '../../support/api.js';
import { postSoft, SOFT_PATH } from '../../support/forms.js';
import { body, FORM, part } from '../../support/multipart.js';
import { startService } from '../../support/service.js';
import { unzipAt } from '../../support/zip.js';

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

test('a long _charset_ is not looked up again for each field', async () => {
  const fields = Array.from({ length: 9000 }, (_, n) => [`f${n}`, 'x']);
  const { url } = need(
    200,
    await postSoft(await startService(), [['_charset_', 'x_'.repeat(450_000)], ...fields, file]),
  );
  expect((await unzipAt(url)).fields).toEqual(fields);
});

test("a group's long header is not read again for each part in it", async () => {
  const nest = (parts, boundary) =>
    part(
      `name="all"${';a'.repeat(8000)}`,
      body(parts, boundary),
      `Content-Type: multipart/mixed; boundary=${boundary}`,
    );
  const form = body([nest([nest(Array(9000).fill(part('')), 'D')], 'C'), part('name="f"; filename="a"')]);
  const init = { method: 'POST', headers: { 'content-type': FORM }, body: form };
  const { url } = need(200, await call((await startService()).url + SOFT_PATH, init));
  expect((await unzipAt(url)).fields).toEqual(Array(9000).fill(['all', 'x']));
});
