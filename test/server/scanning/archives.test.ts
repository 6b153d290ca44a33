// With the real clamd, and archives that other programs have made.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { ScannerFailure } from '../../../server/scanning/clamd.js';
import { ClamdClient } from '../../../server/scanning/clamd-client.js';
import { scanFile } from '../../../server/scanning/file-scan.js';
import { storedInRar, storedInZstandard } from '../../../server/scanning/probes.js';
import { Api, need } from '../../support/api.js';
import { infected, SIGNATURE, startClamd } from '../../support/clamd.js';
import { MiB, randomData } from '../../support/data.js';
import { scratchFolder, startService } from '../../support/service.js';

const MAX_FILES = 20;
/** Compression hides the pattern, because its words have come before. */
const VIRUS = Buffer.concat([Buffer.from('These harmless words stand. '.repeat(50)), infected(100)]);
const TEXT = Buffer.from('Nothing to find here. '.repeat(50));
const [CLEAN, INFECTED] = [
  { verdict: 'clean', signature: null },
  { verdict: 'infected', signature: SIGNATURE },
];
const unreadable = (kind) => ({ verdict: 'oversize', signature: `Softdrop.Unreadable.${kind}` });
const pastLimit = (name) => ({ verdict: 'oversize', signature: `Softdrop.Limit.${name}` });
let clamd;

beforeAll(async () => void (clamd = await startClamd(['AlertExceedsMax yes', `MaxFiles ${MAX_FILES}`])));
afterAll(() => clamd?.close());

/** Runs a shell command in a folder whose files `0`, `1`… have these contents, and gives the `out.*` that it writes. */
function made(command, ...contents) {
  const cwd = scratchFolder();
  for (const [index, content] of contents.entries()) writeFileSync(join(cwd, String(index)), content);
  execFileSync('sh', ['-c', `${command} && mv out.* out`], { cwd });
  return readFileSync(join(cwd, 'out'));
}

const zip = (...contents) => made('zip -q out.zip *', ...contents);
const zip64 = (...contents) => made('zip -q -fz out.zip *', ...contents);
const tarGz = (...contents) => made('tar czf out.tgz *', ...contents);
const filtered = (command) => (content) => made(`${command} < 0 > out.x`, content);
const byPython = (method, open) => (content) =>
  made(
    `python3 -c "import zipfile as z; a = z.ZipFile('out.zip', 'w', z.${method}); f = a.open('../a', 'w', ${open}); f.write(open('0', 'rb').read()); f.close(); a.close()"`,
    content,
  );

const clientOf = (maxSize = 25 * MiB) =>
  new ClamdClient({ host: '127.0.0.1', port: clamd.port }, maxSize, new AbortController().signal);
const scan = (bytes, client = clientOf()) =>
  scanFile(client, { size: bytes.length, read: (start, end) => [bytes.subarray(start, end)] });

test.each([
  ['zip64', (content) => zip64(TEXT, randomData(3 * MiB), content)],
  ['zip64 from a pipe', (content) => made('cat 0 | zip -q > out.zip', content)],
  ["zip64 in only an entry's own header", byPython('ZIP_DEFLATED', 'force_zip64=True')],
  ['zip64 with padding', (content) => Buffer.concat([zip64(content), Buffer.alloc(100)])],
  ['zip64 in a zip', (content) => zip(TEXT, zip64(content))],
  ['zip64 in a zip64', (content) => zip64(zip64(content))],
  ['zip64 in a V7 tar', (content) => made('tar --format=v7 -cf out.tar *', zip64(content))],
  ['zip64 in a tar.gz, after a gzip', (content) => tarGz(gzipSync(randomData(200_000)), TEXT, zip64(content))],
])('%s: a virus that clamd misses is found, and a clean one passes', async (_name, pack) => {
  const bad = pack(VIRUS);
  expect(await clientOf().scan([bad])).toEqual(CLEAN);
  expect([await scan(bad), await scan(pack(TEXT))]).toEqual([INFECTED, CLEAN]);
});

test("a zip with more entries than clamd's MaxFiles is scanned to its end", async () => {
  const many = Array.from({ length: MAX_FILES }, (_, n) => `file ${n} of many`);
  const pack = (last) => made(`zip -q out.zip $(seq 0 ${MAX_FILES})`, ...many, last);
  expect((await clientOf().scan([pack(TEXT)])).signature).toBe('Heuristics.Limits.Exceeded.MaxFiles');
  expect([await scan(pack(VIRUS)), await scan(pack(TEXT))]).toEqual([INFECTED, CLEAN]);
});

test.each([
  ['Zstandard', filtered('zstd')],
  ['Zstandard', (content) => tarGz(TEXT, zip(filtered('zstd')(content)))],
  ['LZ4', filtered('lz4')],
  ['LZMA', filtered('xz --format=lzma')],
  ['RAR', (content) => storedInRar(gzipSync(content))],
  ['ZipMethod', byPython('ZIP_LZMA', '')],
  ['ZipMethod', byPython('ZIP_BZIP2', 'force_zip64=True')],
  ['EncryptedZip', (content) => made('zip -q -P secret out.zip 0', content)],
  ['DamagedZip', (content) => zip(content).subarray(0, -30)],
])('%s (%#), which clamd calls clean, is not scannable', async (kind, pack) => {
  const bad = pack(VIRUS);
  expect([await clientOf().scan([bad]), await scan(bad)]).toEqual([CLEAN, unreadable(kind)]);
});

test.each([
  ['a zip', zip],
  ['a zip with bzip2', byPython('ZIP_BZIP2', '')],
  ['a tar.gz', tarGz],
  ['an xz', filtered('xz')],
  ['a gzip that is cut short', (content) => tarGz(content, randomData(100_000)).subarray(0, -5000)],
])('%s is left to clamd', async (_name, pack) => {
  const client = clientOf();
  let scans = 0;
  const counting = Object.assign(Object.create(client), { scan: (bytes) => (scans++, client.scan(bytes)) });
  expect([await scan(pack(TEXT), counting), scans]).toEqual([CLEAN, 1]);
});

test('a virus outranks an entry that cannot be scanned', async () => {
  expect(await scan(zip64(filtered('zstd')(TEXT), Buffer.alloc(MiB), VIRUS), clientOf(MiB / 2))).toEqual(INFECTED);
});

test('the work is bounded, also where a zip lies about its sizes', async () => {
  const small = clientOf(100_000);
  expect(await scan(zip64(Buffer.alloc(100_001)), small)).toEqual(pastLimit('EntrySize'));
  expect(await scan(zip64(...Array(21).fill(Buffer.alloc(100_000))), small)).toEqual(pastLimit('UnpackedSize'));
  const lying = byPython('ZIP_DEFLATED', 'force_zip64=True')(Buffer.alloc(MiB));
  lying.writeUInt32LE(5, lying.lastIndexOf('PK\x01\x02') + 24);
  expect(await scan(lying, small)).toEqual(pastLimit('EntrySize'));
  expect(await scan(Array.from({ length: 11 }).reduce((inner) => gzipSync(inner), TEXT))).toEqual(pastLimit('Depth'));

  const crowded = zip64(TEXT);
  crowded.writeUInt32LE(100_001, crowded.lastIndexOf('PK\x06\x06') + 32);
  expect(await scan(crowded)).toEqual(pastLimit('Entries'));
});

test('a scan that clamd hangs up on is repeated, but not for ever', async () => {
  let hangUps = 2;
  const server = createServer((socket) => {
    socket.on('error', () => undefined);
    if (hangUps-- > 0) socket.once('data', () => socket.resetAndDestroy());
    else socket.pipe(connect(clamd.port, '127.0.0.1').on('error', () => undefined)).pipe(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const client = new ClamdClient({ host: '127.0.0.1', port: server.address().port }, MiB, new AbortController().signal);
  expect(await scan(VIRUS, client)).toEqual(INFECTED);
  hangUps = Infinity;
  await expect(scan(TEXT, client)).rejects.toThrow(ScannerFailure);
});

test('a failure of the store is no verdict on the zip', async () => {
  const bytes = zip64(TEXT);
  let reads = 0;
  function* read(start, end) {
    if (reads++ > 0) throw new Error('The store is down');
    yield bytes.subarray(start, end);
  }
  await expect(scanFile(clientOf(), { size: bytes.length, read })).rejects.toThrow('The store is down');
});

test('the probes are archives that other programs open, and a clamd that opens them is trusted', async () => {
  expect(filtered('zstd -d')(storedInZstandard(TEXT))).toEqual(TEXT);
  const unrar = filtered('bsdtar -xOf -');
  expect(unrar(storedInRar(TEXT))).toEqual(TEXT);
  // Stands in for a clamd that has libclamunrar.
  const real = clientOf();
  const withRar = Object.assign(clientOf(), {
    scan: async (bytes) => {
      const pieces = [];
      for await (const piece of bytes) pieces.push(piece);
      return real.scan([unrar(Buffer.concat(pieces))]);
    },
  });
  expect(await scan(storedInRar(TEXT), withRar)).toEqual(CLEAN);
});

test('the sender hears why, and the setting for large files also lets such archives through', async () => {
  const service = await startService({ clamavUrl: clamd.url });
  const api = new Api(service.url);
  const [opaque, bad] = [filtered('zstd')(TEXT), zip64(randomData(2 * MiB), VIRUS)];
  need(201, await api.order([['good.zip', zip64(randomData(2 * MiB), TEXT)]]));
  expect(need(403, await api.order([['a.zst', opaque]]))).toMatchObject({
    code: 'not_scannable',
    reason: 'archive',
    detail: expect.stringContaining('cannot open (Zstandard)'),
  });
  await service.restart({ clamavOversize: 'accept' });
  need(201, await api.order([['a.zst', opaque]]));
  expect(need(403, await api.order([['bad.zip', bad]])).code).toBe('virus_found');
});
