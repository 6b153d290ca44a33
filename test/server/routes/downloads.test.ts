import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Api, bytesAt, call, md5At, need, plus } from '../../support/api.js';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { rowCounts, scratchFolder, startService } from '../../support/service.js';
import { readWithJava, unzip, unzipAt } from '../../support/zip.js';

const noise = randomData(2 * MiB + 9);
const text = Buffer.from('time,site,count\n08:00,north,12\n'.repeat(40_000));
const newApi = async (options) => new Api((await startService(options)).url);

describe('the zip', () => {
  test.each([
    ['stored', noise, (size) => size > noise.length],
    ['compressed', text, (size) => size < text.length / 10],
  ])('a %s one opens in unzip, Python and Java, and its XML fits the schema', async (form, bytes, isRightSize) => {
    const service = await startService();
    const fields = [['site', 'Lac <Léman> & "co"']];
    const { url } = need(
      201,
      await new Api(service.url).order(
        [
          ['données/计划.csv', bytes],
          ['empty', ''],
        ],
        { fields },
      ),
    );
    // A download waits only a second for it, and then takes the stored form.
    if (form === 'compressed') await eventually('the compressed zip', () => rowCounts(service.dataDir).files === 3);
    const zip = await bytesAt(url);
    expect(zip.length).toSatisfy(isRightSize);
    expect((await unzip(zip)).files).toEqual({ 'données/计划.csv': md5(bytes), empty: md5('') });

    const folder = scratchFolder();
    writeFileSync(join(folder, 'a.zip'), zip);
    execFileSync('unzip', ['-q', 'a.zip'], { cwd: folder, env: { ...process.env, LC_ALL: 'C.UTF-8' } });
    expect(md5(readFileSync(join(folder, 'données/计划.csv')))).toBe(md5(bytes));
    expect(await readWithJava(join(folder, 'a.zip'))).toMatchObject({ 'données/计划.csv': bytes.length, empty: 0 });
    execFileSync('xmllint', ['--noout', '--schema', 'docs/metadata.xsd', join(folder, 'metadata.xml')], {
      stdio: 'pipe',
    });
  });

  test('describes files and fields, whatever their text, and leaves options out', async () => {
    const fields = [
      ['kind', 'frog'],
      ['kind', 'toad'],
      ['a\t"b"\n', 'x\r\nforged: line ]]></field> &amp;'],
      ['__proto__', ''],
      ['bell', '\u0007\ud800'],
    ];
    const hidden = [
      ['_soft_form_owner', 'keeper@example.org'],
      ['__soft_token', 'secret-token'],
    ];
    const zip = await unzipAt(
      (await (await newApi()).send('hello', { name: "it's & so.txt", fields: [...fields, ...hidden] })).url,
    );
    expect(zip.fields).toEqual(fields.with(4, ['bell', '\ufffd\ufffd']));
    expect(zip.listed).toEqual([{ path: "it's & so.txt", size: '5', md5: md5('hello') }]);
    expect(zip.readme).toMatch(/Sent: +\d{4}-\d\d-\d\d \d\d:\d\d UTC/);
    expect(zip.readme).toContain(`it's & so.txt\r\n    Size: 5 bytes\r\n    MD5:  ${md5('hello')}`);
    expect(zip.readme).toContain('kind: frog\r\nkind: toad');
    expect(zip.readme).toContain('\r\n    forged: line');
    expect(zip.readme).not.toMatch(/keeper|secret-token/);
  });

  test('paths stay inside it, and no two entries share a name', async () => {
    const paths = ['../../up.txt', 'UP.TXT', 'README.TXT', 'metadata.xml/inner', '/etc/passwd'];
    const transfer = need(201, await (await newApi()).order(paths.map((path) => [path, path])));
    const names = ['up.txt', 'UP (2).TXT', 'README (2).TXT', 'metadata (2).xml/inner', 'etc/passwd'];
    expect(transfer.files.map((file) => file.path)).toEqual(names);
    expect((await unzipAt(transfer.url)).files).toEqual(
      Object.fromEntries(names.map((name, n) => [name, md5(paths[n])])),
    );
  });

  test('simple gives the original or the files alone, and the last word in the query counts', async () => {
    const api = await newApi();
    const { url } = await api.send(noise, { options: { simple: true } });
    expect(url).toMatch(/\/d\/[\w-]{24}\?simple=y$/);
    for (const query of ['', 'simple=Y', 'simple=1']) expect(md5(await bytesAt(plus(url, query)))).toBe(md5(noise));
    for (const query of ['simple=n', 'full=y']) expect((await unzipAt(plus(url, query))).names).toContain('README.TXT');
    const several = need(
      201,
      await api.order([
        ['a', text],
        ['b', 'b'],
      ]),
    );
    expect((await unzipAt(plus(several.url, 'simple=y'))).names).toEqual(['a', 'b']);
    expect((await bytesAt(plus(several.url, 'file=1'))).toString()).toBe('b');
    need(404, await call(plus(several.url, 'file=2')));
  });
});

describe('HTTP', () => {
  test('every download has a length, a strong ETag, HEAD and ranges, and keeps its bytes across a restart', async () => {
    const service = await startService();
    const api = new Api(service.url);
    const links = [
      await api.send(noise),
      await api.send(text),
      need(
        201,
        await api.order([
          ['a', noise],
          ['b', text],
        ]),
      ),
    ];
    const urls = links.flatMap(({ url }) => [url, plus(url, 'simple=y')]);
    const before = await Promise.all(urls.map((url) => call(url)));
    expect(new Set(before.map(({ headers }) => headers.get('etag'))).size).toBe(urls.length);
    await service.restart();

    for (const [index, url] of urls.entries()) {
      const { bytes, headers } = before[index];
      const [etag, size] = [headers.get('etag'), bytes.length];
      const head = await call(url, { method: 'HEAD' });
      expect([head.headers.get('etag'), head.headers.get('content-length')]).toEqual([
        expect.stringMatching(/^".+"$/),
        `${size}`,
      ]);
      const ranges = {
        '0-0': [0, 1],
        '40-': [40, size],
        '-22': [size - 22, size],
        '100-99999999': [100, size],
        '-99999999': [0, size],
      };
      for (const [range, [start, end]] of Object.entries(ranges)) {
        const part = await call(url, { headers: { range: `bytes=${range}`, 'if-range': etag } });
        expect([part.status, part.headers.get('content-range')]).toEqual([206, `bytes ${start}-${end - 1}/${size}`]);
        expect(md5(part.bytes)).toBe(md5(bytes.subarray(start, end)));
      }
    }
  });

  test('a range that cannot be served is refused or answered with the whole', async () => {
    const url = plus((await (await newApi()).send('0123456789')).url, 'simple=y');
    const beyond = await call(url, { headers: { range: 'bytes=10-' } });
    expect([beyond.status, beyond.headers.get('content-range')]).toEqual([416, 'bytes */10']);
    for (const headers of [
      { range: 'bytes=2-', 'if-range': '"other"' },
      { range: 'bytes=0-1,5-6' },
      { range: 'lines=1-2' },
    ]) {
      expect((await bytesAt(url, { headers })).toString()).toBe('0123456789');
    }
    need(304, await call(url, { headers: { 'if-none-match': (await call(url)).headers.get('etag') } }));
  });

  test.each([
    ['résumé; 表 100%25.html', 'application/octet-stream', 'attachment'],
    ['drawing.svg', 'application/octet-stream', 'attachment'],
    ['code.js', 'application/octet-stream', 'attachment'],
    ['README.TXT', 'text/plain', 'attachment'],
    ['photo.png', 'image/png', 'inline'],
  ])('%s is saved under its own name and never runs', async (name, type, previewAs) => {
    const { url } = await (await newApi()).send('<script>1</script>', { name });
    const { headers } = await call(plus(url, 'simple=y'));
    const disposition = headers.get('content-disposition');
    const encoded = /filename\*=UTF-8''(.*)/.exec(disposition)?.[1];
    expect(encoded ? decodeURIComponent(encoded) : /filename="(.*)"/.exec(disposition)[1]).toBe(name);
    expect(disposition).toMatch(/^attachment;[ -~]+$/);
    expect(Object.fromEntries(headers)).toMatchObject({ 'content-type': type, 'x-content-type-options': 'nosniff' });
    expect(headers.get('content-security-policy')).toContain('sandbox');
    expect((await call(plus(url, 'file=0&preview=y'))).headers.get('content-disposition').split(';')[0]).toBe(
      previewAs,
    );
  });
});

describe('making a transfer', () => {
  test('a key makes a repeat give the same transfer, for its owner and that request alone', async () => {
    const api = await newApi();
    const order = { files: [{ fileId: await api.store(text), path: 'a.csv' }] };
    const key = { 'idempotency-key': 'once' };
    const answers = await Promise.all([api.post('transfers', order, key), api.post('transfers', order, key)]);
    for (const answer of [...answers, await api.post('transfers', order, key)])
      expect(need(201, answer)).toEqual(answers[0].json);
    expect(need(409, await api.post('transfers', { ...order, fields: [['a', 'b']] }, key)).code).toBe(
      'idempotency_conflict',
    );
    need(404, await new Api(api.url).post('transfers', order, key));
    expect(need(201, await api.post('transfers', order)).url).not.toBe(answers[0].json.url);
  });

  test.each([
    [{ keepDays: 31 }, /keepDays.*at most 30 days/],
    [{ keepDays: 0 }, /options\.keepDays/],
    [{ pasword: 'x' }, /options\.pasword/],
    [{ password: '' }, /options\.password/],
    [{ mailTo: 'a@example.org' }, /mailTo/],
    [{ mailSubject: 'Hello' }, /mailSubject/],
    [{ insideOnly: true }, /insideOnly/],
    [{ forwardUrl: 'https://example.org/' }, /FORWARD_DOMAINS/],
    [{ private: true, maxDownloads: 1 }, /maxDownloads.*private/],
  ])('the option %j is refused, and the file is kept for another try', async (options, detail) => {
    const api = await newApi();
    const files = [{ fileId: await api.store('x'), path: 'a' }];
    expect(need(400, await api.post('transfers', { files, options }))).toMatchObject({
      code: 'invalid_option',
      detail: expect.stringMatching(detail),
    });
    expect(await md5At(need(201, await api.post('transfers', { files })).url)).toBe(md5('x'));
  });

  test('limits pass at exactly their value, and hold for the final path', async () => {
    const api = await newApi({ maxFileSize: 10, maxTransferSize: 21, maxFiles: 3, allowedTypes: '.csv,image/*' });
    expect(need(200, await api.request('GET', 'limits'))).toMatchObject({
      maxFileSize: 10,
      maxTransferSize: 21,
      maxFiles: 3,
      allowedTypes: ['.csv', 'image/*'],
    });
    expect(need(413, await api.check(Buffer.alloc(11), { name: 'a.csv' }))).toMatchObject({
      code: 'file_too_large',
      limit: 10,
    });
    need(415, await api.check(Buffer.alloc(1), { name: 'a.csv.exe' }));
    const [ten, one] = [await api.store('0123456789', { name: 'a.CSV' }), await api.store('1', { name: 'a.png' })];
    const order = (ids, path = 'a.csv') => api.post('transfers', { files: ids.map((fileId) => ({ fileId, path })) });
    need(201, await order([ten, ten, one]));
    expect(need(413, await order([ten, ten, ten])).code).toBe('transfer_too_large');
    expect(need(413, await order([one, one, one, one])).code).toBe('too_many_files');
    need(415, await order([one], 'a.exe'));
    const fields = [['notes', 'n'.repeat(MiB)]];
    expect(need(413, await api.post('transfers', { files: [{ fileId: one, path: 'a.csv' }], fields })).code).toBe(
      'fields_too_large',
    );
  });
});
