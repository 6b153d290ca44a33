import { PassThrough, Readable } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { body, FORM, group, open, part, read, readPieces } from '../../test/support/multipart.js';

describe('refusals', () => {
  const file = (content, ...headers) => body([part('name="f"; filename="a"', content, ...headers)]);
  const base64 = 'Content-Transfer-Encoding: base64';
  test.each([
    [/invalid_form.*enctype/, 'a=b', { type: 'application/x-www-form-urlencoded' }],
    [/invalid_form.*no boundary/, file('x'), { type: 'multipart/form-data' }],
    [/invalid_form.*at most 250/, file('x'), { type: FORM + 'B'.repeat(250) }],
    [/invalid_form.*does not begin with.*"other"/, file('x'), { type: 'multipart/form-data; boundary=other' }],
    [/invalid_form.*LF alone/, file('x').replaceAll('\r\n', '\n')],
    [/invalid_form.*LF alone/, body([part('name="a\nb"')])],
    [/invalid_form.*exactly one Content-Disposition/, body(['Content-Type: text/plain\r\n\r\nx'])],
    [/invalid_form.*exactly one Content-Disposition/, file('x', 'Content-Disposition: form-data; name="b"')],
    [/invalid_form.*Content-Disposition.*cannot be read/, body([part('name="a')])],
    [/invalid_form.*header line "oops"/, file('eA==', 'oops', base64)],
    [/invalid_form.*middle of its headers/, body(['Content-Disposition: form-data; name="a"'])],
    [/invalid_form.*followed by other text/, file('one\r\n--Bus\r\n\r\ntwo')],
    [/invalid_form.*after its closing boundary/, file('one\r\n--B--\r\ntwo')],
    [/invalid_form.*not valid base64/, file('eA*=', base64)],
    [/invalid_form.*not valid base64/, file('eHh4e', base64)],
    [/invalid_form.*Encoding "x-uuencode"/, file('x', 'Content-Transfer-Encoding: x-uuencode')],
    [/invalid_form.*"klingon"/, body([part('name="a"', '\xe9'), part('name="_charset_"', 'klingon')])],
    [/invalid_form.*not valid shift_jis/, body([part('name="a"', '\x95', 'Content-Type: text/plain; charset=sjis')])],
    [/incomplete_body/, body([part('name="a"', '--C\r\n\r\ncut', 'Content-Type: multipart/mixed; boundary=C')])],
  ])('%s', async (refusal, whole, options) => {
    expect(await read(whole, options)).toMatch(refusal);
  });

  test('a file that ends like a boundary is not cut short', async () => {
    const whole = file('one\r\n--B-');
    for (let at = 0; at < whole.length; at++) {
      expect(await readPieces([whole.slice(0, at), whole.slice(at)])).toMatch(/^invalid_form/);
    }
  });

  const sample = body([part('name="ab"', '123'), group([group([part('name="cd"', '45')], 'D')], 'C')]);
  const headerSizes = [...sample.matchAll(/\r\nContent-Disposition[^]*?\r\n\r\n/g)].map(([block]) => block.length);
  test.each([
    ['maxBodySize', sample.length, /request_too_large: The request/],
    ['maxParts', 4, /request_too_large.*more parts.* 3/],
    ['maxFields', 2, /fields_too_large.*more fields.* 1/],
    ['maxFieldsSize', 9, /fields_too_large.*"cd".* 8 bytes/],
    ['maxHeaderSize', Math.max(...headerSizes), /request_too_large.*headers of a part/],
    ['maxHeadersSize', headerSizes.reduce((a, b) => a + b), /request_too_large.*headers of all parts/],
    ['maxNesting', 2, /request_too_large.*nests/],
  ])('%s is exact', async (limit, needed, refusal) => {
    expect(await read(sample, { [limit]: needed })).toHaveLength(2);
    expect(await read(sample, { [limit]: needed - 1 })).toMatch(refusal);
  });

  test.each([
    ['a preamble', '', 'x'],
    ['padding', '--B', ' '],
    ['a header', '--B\r\nX: ', 'x'],
    ['headers', '--B\r\n', 'X: x\r\n'],
    ['a field', `--B\r\n${part('name="a"')}`, 'x'],
    ['fields', '', `--B\r\n${part('name="a"')}\r\n`],
    ['untouched inputs', '', `--B\r\n${part('name="a"; filename=""', '')}\r\n`],
    ['an epilogue', '--B--', 'x'],
  ])('%s without end is refused within a few chunks', async (_, start, repeated) => {
    let chunks = 0;
    const endless = new Readable({
      highWaterMark: 16_384,
      read: () => endless.push((chunks++ ? '' : start) + repeated.repeat(20_000)),
    });
    await expect(Readable.from(open(endless)).toArray()).rejects.toMatchObject({ name: 'Refusal' });
    expect(chunks).toBeLessThan(5);
  });

  test('a declared length over the limit is refused unread', async () => {
    const refused = open(new PassThrough(), { length: '11', maxBodySize: 10 }).next();
    await expect(refused).rejects.toMatchObject({ code: 'request_too_large', extras: { limit: 10 } });
  });
});
