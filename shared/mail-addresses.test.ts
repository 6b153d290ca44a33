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
  `${ann}، ${bo}`,
  `${ann}؛${bo}۔`,
  `${ann}、${bo}。`,
  `${ann}\u2028«${bo}»`,
  `\u202b${ann}\u202c\u200c, ${bo}`,
  `${ann} (${bo})`,
  `Ann (${ann}), Example.net <${bo}>.`,
  `Lee, Ann M. <${ann}>, van der Berg, Bo <${bo}>`,
  `Lee, Mary Ann <${ann}>; J.Berg <${bo}>`,
  `ann@EXAMPLE.org, ${bo}, ANN@example.org`,
])('reads %j', (typed) => {
  expect(readAddresses(typed)).toEqual({ valid: [ann, bo], invalid: [] });
});

test.each([
  ['o’neil+tag@example.org', "o'neil+tag@example.org"],
  ['oﬃce@example。org', 'office@example.org'],
  ['иван@пример.рф', 'иван@xn--e1afmkfd.xn--p1ai'],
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
  'a@example.org…',
  'a@example.org™',
  'a@example.org²',
  'a@example.org؟',
  'a@example.orgへ',
  'a@ex\u0430mple.org',
  'a@می\u200cخواهم.ir',
  'a²@example.org',
  'bob.example.org Eve <eve@example.org>',
  'Eve <eve@example.org> bob',
  `${'a'.repeat(65)}@example.org`,
])('sets %j aside, and keeps the others', (typed) => {
  expect(readAddresses(`${ann}\n${typed}\n${bo}`)).toEqual({ valid: [ann, bo], invalid: [typed] });
});

test.each([
  ['bob.example.org', ', Ann Lee'],
  ['bob.example.org', ', Ann'],
  ['bob', ', Ann'],
  ['Bob', ', Ann Lee'],
  ['Bob', '; Ann'],
  ['Bob', '\nAnn'],
])('does not take %s before %j for a surname', (stray, name) => {
  expect(readAddresses(`${stray}${name} <${ann}>`)).toEqual({ valid: [ann], invalid: [stray] });
});
