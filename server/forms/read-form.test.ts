import fc from 'fast-check';
import { once } from 'node:events';
import { createServer, request as httpRequest } from 'node:http';
import { PassThrough, Readable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { describe, expect, onTestFinished, test } from 'vitest';
import { eventually, MiB, sleep } from '../../test/support/data.js';
import { formLimits } from './limits.js';
import { readForm } from './read-form.js';

const FORM = 'multipart/form-data; boundary=B';
const LIMITS = formLimits({ maxTransferSize: Infinity, maxFiles: 50, maxFields: 50, maxFieldsSize: 10_000 });

// Bodies are strings of one character for each byte.
const utf8 = (string) => Buffer.from(string).toString('latin1');
const part = (parameters, content = 'x', ...headers) =>
  [`Content-Disposition: form-data; ${parameters}`, ...headers, '', content].join('\r\n');
const body = (parts, boundary = 'B') =>
  `${parts.map((one) => `--${boundary}\r\n${one}\r\n`).join('')}--${boundary}--\r\n`;
const group = (parts, boundary) =>
  part('name="all"', body(parts, boundary), `Content-Type: multipart/mixed; boundary=${boundary}`);

function open(stream, { type = FORM, fallbackCharset = 'windows-1252', length, ...limits } = {}) {
  stream.headers ??= { 'content-type': type, 'content-length': length };
  return readForm(stream, { limits: { ...LIMITS, ...limits }, fallbackCharset });
}

/** Fields as [name, value], files as [name, filename, content], or the refusal as a string. */
async function readPieces(pieces, options) {
  const entries = [];
  try {
    const chunks = pieces.filter(Boolean).map((piece) => Buffer.from(piece, 'latin1'));
    for await (const entry of open(Readable.from(chunks), options)) {
      entries.push([entry, entry.kind === 'file' && (await buffer(entry.content)).toString('latin1')]);
    }
    return entries.map(([one, content]) =>
      one.kind === 'file' ? [one.name, one.filename, content] : [one.name, one.value],
    );
  } catch (error) {
    if (error.name !== 'Refusal') throw error;
    return `${error.code}: ${error.message}`;
  }
}

/** Reads a body whole and byte by byte, which must agree. */
async function read(whole, options) {
  const result = await readPieces([whole], options);
  expect(await readPieces([...whole], options)).toEqual(result);
  return result;
}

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
    const endless = new Readable({ read: () => endless.push((chunks++ ? '' : start) + repeated.repeat(20_000)) });
    await expect(Readable.from(open(endless)).toArray()).rejects.toMatchObject({ name: 'Refusal' });
    expect(chunks).toBeLessThan(5);
  });

  test('a declared length over the limit is refused unread', async () => {
    const refused = open(new PassThrough(), { length: '11', maxBodySize: 10 }).next();
    await expect(refused).rejects.toMatchObject({ code: 'request_too_large', extras: { limit: 10 } });
  });
});

describe('under any split of the stream', () => {
  const settings = { seed: 7, numRuns: 300 };
  const awkward = fc.constantFrom(
    '\r',
    '\n',
    '\r\n',
    '-',
    '--',
    '\r\n--',
    '\r\n--Bo',
    '\r\n\r\n',
    ' ',
    '=',
    '\0',
    '\xff',
    'a',
  );
  const bytes = fc.string({ unit: awkward });
  const name = fc.string({ unit: fc.constantFrom('a', 'é', '年', ' ', '"', ';', '=', '\n'), minLength: 1 });
  const entries = fc.array(fc.oneof(fc.tuple(name, fc.string({ unit: 'grapheme' })), fc.tuple(name, name, bytes)));
  const cuts = fc.array(fc.integer({ min: 1, max: 60 }), { minLength: 1 });
  const type = 'multipart/form-data; boundary=Bound';

  const escape = (string) => utf8(string).replace(/["\n]/g, encodeURIComponent);
  function write([field, second, content], index) {
    if (content === undefined) return part(`name="${escape(field)}"`, utf8(second));
    const file = `name="${escape(field)}"; filename="${escape(second)}"`;
    if (index % 3 === 0) return part(file, content);
    if (index % 3 === 1) return part(file, btoa(content), 'Content-Transfer-Encoding: base64');
    return part(
      `name="${escape(field)}"`,
      body([part(file, content)], 'In'),
      'Content-Type: multipart/mixed; boundary=In',
    );
  }
  function split(whole, sizes) {
    const pieces = [];
    for (let at = 0; at < whole.length; at += pieces.at(-1).length) {
      pieces.push(whole.slice(at, at + sizes[pieces.length % sizes.length]));
    }
    return pieces;
  }

  test('a form reads as it was written', async () => {
    const property = fc.asyncProperty(entries, cuts, async (written, sizes) => {
      expect(await readPieces(split(body(written.map(write), 'Bound'), sizes), { type })).toEqual(written);
    });
    await fc.assert(property, settings);
  });

  test('a form that stops before its closing boundary is refused', async () => {
    const property = fc.asyncProperty(entries, cuts, fc.nat(), async (written, sizes, at) => {
      const whole = body(written.map(write), 'Bound');
      const cut = whole.slice(0, 1 + (at % (whole.length - 3)));
      expect(await readPieces(split(cut, sizes), { type })).toMatch(/^(incomplete_body|invalid_form)/);
    });
    await fc.assert(property, settings);
  });

  test('a damaged form gives the same entries, or is refused every time', async () => {
    const junk = fc.array(fc.tuple(fc.nat(), fc.oneof(awkward, fc.constantFrom('\r\n--Bound', '\r\n--Bound--', '"'))), {
      maxLength: 3,
    });
    const property = fc.asyncProperty(entries, cuts, junk, async (written, sizes, insertions) => {
      let whole = body(written.map(write), 'Bound');
      for (const [at, piece] of insertions)
        whole = whole.slice(0, at % whole.length) + piece + whole.slice(at % whole.length);
      const [atOnce, inPieces] = [await readPieces([whole], { type }), await readPieces(split(whole, sizes), { type })];
      expect(inPieces).toEqual(typeof atOnce === 'string' ? expect.any(String) : atOnce);
    });
    await fc.assert(property, settings);
  });
});

describe('streaming', () => {
  const start = `--B\r\n${part('name="f"; filename="a"')}`;

  test('reads no further than its consumer', async () => {
    let produced = 0;
    const source = new Readable({ read: () => source.push(produced++ ? Buffer.alloc(65_536) : start) });
    const { value: file } = await open(source).next();
    const content = file.content[Symbol.asyncIterator]();
    let consumed = 0;
    while (consumed < MiB) consumed += (await content.next()).value.length;
    await sleep(30);
    expect(produced * 65_536 - consumed).toBeLessThan(MiB / 4);
  });

  test('skips a file that is left unread, and never gives its reader the next one', async () => {
    const form = open(Readable.from([Buffer.from(body([part('filename="a"', '1'), part('filename="b"', '2')]))]));
    const [first, second] = [(await form.next()).value, (await form.next()).value];
    await expect(text(first.content)).rejects.toThrow(/before the next/);
    expect(await text(second.content)).toBe('2');
  });

  test('fails even when the consumer swallows the failure of a file', async () => {
    const form = open(Readable.from([Buffer.from(start)]));
    await expect(text((await form.next()).value.content)).rejects.toMatchObject({ code: 'incomplete_body' });
    await expect(form.next()).rejects.toMatchObject({ code: 'incomplete_body' });
  });

  async function post(handler) {
    const server = createServer(handler).listen(0, '127.0.0.1');
    await once(server, 'listening');
    onTestFinished(() => server.close().closeAllConnections());
    const headers = { 'content-type': FORM };
    const client = httpRequest({ host: '127.0.0.1', port: server.address().port, method: 'POST', headers });
    client.on('error', () => {}).write(start);
    return client;
  }

  test('a client that disconnects fails the file', async () => {
    let failure;
    const client = await post(async (request) => {
      const { value: file } = await open(request).next();
      client.destroy();
      failure = await text(file.content).catch((error) => error);
    });
    expect(await eventually('the failure', () => failure)).toMatchObject({ code: 'incomplete_body' });
  });

  test('a consumer that stops, even while a read waits, can drain the request and answer', async () => {
    const client = await post(async (request, response) => {
      let waiting;
      for await (const file of open(request)) {
        waiting = text(file.content).catch((error) => error.message);
        await sleep(10);
        break;
      }
      client.end(Buffer.alloc(20 * MiB));
      await once(request.resume(), 'end');
      response.end(await waiting);
    });
    const [response] = await once(client, 'response');
    expect(await text(response)).toBe('The form is no longer being read.');
  });
});
