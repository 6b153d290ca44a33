import { describe, expect, test } from 'vitest';
import { body, FORM, group, part, read, readPieces, utf8 } from '../../test/support/multipart.js';

describe('entries', () => {
  test('come in order, with repeated and unusual names', async () => {
    const names = ['a', 'a', 'constructor', '__proto__', '', 'a[]; b=c'];
    const parts = names.map((name, index) => part(`name="${name}"`, `${index}\r\n`));
    expect(await read(body([parts[0], part('name="f"; filename="f.txt"', '\r\n--'), ...parts.slice(1)]))).toEqual([
      ['a', '0\r\n'],
      ['f', 'f.txt', '\r\n--'],
      ...names.map((name, index) => [name, `${index}\r\n`]).slice(1),
    ]);
  });

  const binary = 'Content-Type: application/octet-stream';
  test.each([
    ['an untouched input', part('name="f"; filename=""', '', binary), []],
    ['an empty file', part('name="f"; filename="a"', ''), [['f', 'a', '']]],
    ['bytes with an empty file name', part('name="f"; filename=""', 'x'), [['f', '', 'x']]],
    ['a typed binary part', part('name="f"', '\x89PNG', 'Content-Type: image/png'), [['f', '', '\x89PNG']]],
    ['an untyped binary part', part('name="f"', '\xff\x00\x01'), [['f', '', '\xff\x00\x01']]],
    ['JSON', part('name="j"', '{ "a": 1', 'Content-Type: application/json'), [['j', '{ "a": 1']]],
    ['a part that ends after its headers', 'Content-Disposition: form-data; name="a"\r\n', [['a', '']]],
    ['the disposition attachment', 'Content-Disposition: attachment; filename=a\r\n\r\nx', [['', 'a', 'x']]],
    ['no disposition type', 'Content-Disposition: name="a"; filename="b"\r\n\r\nx', [['a', 'b', 'x']]],
    [
      'folded, lower-case headers',
      'content-disposition:\r\n\tFORM-DATA;\r\n  NAME = a ;\r\n FileName="b c"\r\n\r\nx',
      [['a', 'b c', 'x']],
    ],
    [
      'a saved web page',
      part('name="f"; filename="a.mht"', '--C--', 'Content-Type: multipart/related; boundary=C'),
      [['f', 'a.mht', '--C--']],
    ],
    [
      'base64',
      part('name="f"; filename="a"', '/wAB\r\nAg==\r\n', 'Content-Transfer-Encoding: BASE64'),
      [['f', 'a', '\xff\0\x01\x02']],
    ],
    [
      'base64 in blocks, the last unpadded',
      part('name="a"', 'YQ==Yg==Yw', 'Content-Transfer-Encoding: base64'),
      [['a', 'abc']],
    ],
    [
      'quoted-printable',
      part('name="a"', 'caf=C3=\r\n=A9 =3D41 = b', 'Content-Transfer-Encoding: quoted-printable'),
      [['a', 'café =41 = b']],
    ],
    [
      'nested files',
      group(
        [
          'Content-disposition: attachment; filename="a"\r\n\r\n1',
          'Content-Disposition: file; filename="b"\r\n\r\n2',
          '\r\n3',
        ],
        'C',
      ),
      [
        ['all', 'a', '1'],
        ['all', 'b', '2'],
        ['all', '3'],
      ],
    ],
  ])('%s', async (_, one, entries) => {
    expect(await read(body([one, part('name="last"')]))).toEqual([...entries, ['last', 'x']]);
  });
});

describe('boundaries', () => {
  test.each([
    ['Multipart/Form-Data; charset=UTF-8; BOUNDARY="a b;c"', 'a b;c'],
    ['multipart/form-data, boundary=AaB03x', 'AaB03x'],
    ['multipart/form-data;boundary=a,b, charset=utf-8', 'a,b'],
    ['multipart/form-data; charset=utf-8, boundary = B ;', 'B'],
    ['multipart/form-data; boundary=----=_Part/1:(2)?==', '----=_Part/1:(2)?=='],
    ['multipart/form-data; boundary=simple boundary', 'simple boundary'],
    ['multipart/mixed boundary=--', '--'],
  ])('%s', async (type, boundary) => {
    expect(await read(body([part('name="a"')], boundary), { type })).toEqual([['a', 'x']]);
  });

  test.each([
    ['a preamble and an epilogue', `This is MIME.\r\n${body([part('name="a"')])}Bye.`],
    ['spaces after them', `--B \t\r\n${part('name="a"')}\r\n--B--  `],
    ['LF alone after one', `--B\n${part('name="a"')}\r\n--B--`],
  ])('with %s', async (_, whole) => {
    expect(await read(whole)).toEqual([['a', 'x']]);
  });

  test('with a preamble up to the limit, however it is cut into chunks', async () => {
    const after = (size) => `${'x'.repeat(size)}\r\n${body([part('name="a"')])}`;
    const limits = { maxHeaderSize: 100 };
    expect(await read(after(100), limits)).toEqual([['a', 'x']]);
    expect(await read(after(101), limits)).toMatch(/^invalid_form: .*At most 100 bytes/);
    expect(await readPieces([after(40_000)])).toMatch(/^invalid_form: .*At most 16 KiB/);
  });

  test.each(['', '--B--\r\n'])('around nothing: %j', async (whole) => {
    expect(await read(whole)).toEqual([]);
  });
});

describe('text', () => {
  test.each([
    [String.raw`filename="C:\Users\pat\new.txt"`, 'new.txt'],
    [String.raw`filename="\\server\share\a.txt"`, 'a.txt'],
    ['filename="/home/pat/a.txt"', 'a.txt'],
    ['filename="photos/2024/a.jpg"', 'photos/2024/a.jpg'],
    [utf8('filename=voilà'), 'voilà'],
    ['filename="%22a%22 100%25%20.txt"', '"a" 100%25%20.txt'],
    [String.raw`filename="\"a\"; b.txt"`, '"a"; b.txt'],
    ['filename="5" disk.txt"', '5" disk.txt'],
    ['filename="disk 5" a; b.txt"', 'disk 5" a; b.txt'],
    ['filename="disk 5"; a; "b".txt"; size="1"', 'disk 5"; a; "b".txt'],
    ['filename="M%C3%A4rz%201.txt"', 'M%C3%A4rz%201.txt'],
    ['filename="a\\"', 'a\\'],
    ['filename="\x80 \x93a\x94 \x9f\xe9"', '€ “a” Ÿé'],
    [`filename="_"; filename*=UTF-8''%E2%82%AC%20a`, '€ a'],
    [`filename*=iso-8859-2'pl'%A3; filename="_"`, 'Ł'],
    [`filename*=klingon''%A3; filename="plain"`, 'plain'],
    [`filename*0*=utf-8''%E2%82; filename*1*=%AC; filename*2="%41"`, '€%41'],
    ['filename="=?utf-8?B?4oI=?= =?UTF-8?b?rA==?=.txt"', '€.txt'],
    ['filename="a =?ISO-8859-1?Q?caf=E9_noir?="', 'a café noir'],
    ['filename="=?what?Q?a?="', '=?what?Q?a?='],
  ])('%s', async (parameter, filename) => {
    expect(await read(body([part(`name="f"; ${parameter}`)]))).toEqual([['f', filename, 'x']]);
  });

  test.each([
    ['M%C3%A4rz%201%20%28100%25%29.txt', 'März 1 (100%).txt'],
    ['a%2522b%2520.txt', 'a%22b%20.txt'],
    ['photos%2Fa.jpg', 'photos/a.jpg'],
    // Not what its encoder writes, so these were sent as they are.
    ...['100%.txt', 'a%20b c.txt', '%41.txt', '%c3%a4.txt', '%FF.txt'].map((name) => [name, name]),
  ])("aiohttp's file name %s is %s", async (sent, filename) => {
    const options = { userAgent: 'Python/3.11 aiohttp/3.13.2' };
    expect(await read(body([part(`name="a%20b"; filename="${sent}"`)]), options)).toEqual([['a%20b', filename, 'x']]);
  });

  test('_charset_ governs what came before it, also where a letter ends in a backslash', async () => {
    const table = '\x95\x5c';
    const parts = [part(`name="${table}"; filename="C:\\${table}\\${table}${table}"`), part(`name="a"`, table)];
    expect(await read(body([...parts, part('name="_charset_"', 'Shift_JIS')]))).toEqual([
      ['表', '表表', 'x'],
      ['a', '表'],
    ]);
  });

  const typed = (value, charset) => part('name="a"', value, `Content-Type: text/plain; charset=${charset}`);
  test.each([
    ["a part's charset before _charset_", [part('name="_charset_"', 'koi8-r'), typed('\xc4\xea', '"GBK"')], {}, '年'],
    ['a declared charset before valid UTF-8', [typed('\xc3\xa9', 'ISO8859_1')], {}, 'Ã©'],
    ['UTF-16', [typed('\xe9\0', 'utf-16le')], {}, 'é'],
    ['UTF-8 labelled as ASCII', [typed(utf8('é'), 'US-ASCII')], {}, 'é'],
    ['other bytes labelled as UTF-8', [typed('\xe9', 'UTF-8')], {}, 'é'],
    ['ASCII in an unknown charset', [typed('a', 'klingon')], {}, 'a'],
    ['an empty _charset_', [part('name="_charset_"', ''), part('name="a"', utf8('é'))], {}, 'é'],
    ['another fallback', [part('name="a"', '\xe4\xe0')], { fallbackCharset: 'windows-1251' }, 'да'],
    ["the request's charset", [part('name="a"', '\xc4\xea')], { type: `${FORM}; charset=GBK` }, '年'],
  ])('%s', async (_, parts, options, value) => {
    expect(await read(body(parts), options)).toEqual([['a', value]]);
  });
});
