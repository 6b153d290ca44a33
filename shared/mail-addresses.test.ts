import { expect, test } from 'vitest';
import { readAddresses } from './mail-addresses.js';

const [ann, bo] = ['ann@example.org', 'bo@example.net'];

test.each([
  `${ann},${bo}`,
  ` ${ann} ; ${bo} ;`,
  `${ann} ${bo}`,
  `${ann}\r\n${bo}\r\n`,
  `${ann}\u00a0\t${bo}.`,
  `\ufeff${ann}，bo＠example.net\u200b`,
  `Ann Lee <${ann}>, "Berg, Bo; boss@example.com" <${bo}>`,
  `Lee, Ann <${ann}>; Berg, Bo (Sales, North) < ${bo} >`,
  `'${ann}' <${ann}>; Bo [mailto:${bo}]`,
  `mailto:${ann}, ${bo} (Bo)`,
  `${ann} Bo <${bo}>`,
  `ann@EXAMPLE.org, ${bo}, ANN@example.org`,
])('reads %j', (typed) => {
  expect(readAddresses(typed)).toEqual({ valid: [ann, bo], invalid: [] });
});

test.each([
  ['o’neil+tag@example.org', "o'neil+tag@example.org"],
  ['jürgen@bücher.example', 'jürgen@xn--bcher-kva.example'],
])('reads %s', (typed, address) => {
  expect(readAddresses(typed).valid).toEqual([address]);
});

test.each([
  'nobody',
  'john smith@example.org',
  'Bcc: eve@example.org',
  'a@b@example.org',
  'a..b@example.org',
  'a@example',
  'a@example.org/x',
  'a@[127.0.0.1]',
  'a@127.0.0.1',
  'eve%example.com@example.org',
  'Eve <>',
  `${'a'.repeat(65)}@example.org`,
])('sets %j aside, and keeps the others', (typed) => {
  expect(readAddresses(`${ann}\n${typed}\n${bo}`)).toEqual({ valid: [ann, bo], invalid: [typed] });
});
