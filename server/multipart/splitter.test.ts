import { once } from 'node:events';
import { createServer, request as httpRequest } from 'node:http';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { eventually, MiB, sleep } from '../../test/support/data.js';
import { body, FORM, open, part, readPieces, utf8 } from '../../test/support/multipart.js';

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
    const first = (await form.next()).value;
    const [taken, second] = [first.content, (await form.next()).value];
    expect(() => first.content).toThrow(/before the next/);
    await expect(text(taken)).rejects.toThrow(/before the next/);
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
