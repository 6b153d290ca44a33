// The kinds of work that are measured.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { MiB, sleep } from '../../test/support/data.js';
import { startRelay } from '../../test/support/relay.js';
import { unzip } from '../../test/support/zip.js';
import { changedFile } from './changes.js';
import { savedFolder } from './folder.js';
import { judge, median, show } from './report.js';

const [KiB, GiB] = [1024, 1024 * MiB];
/** Unless a link says otherwise, each connection has the relay's window of 4 MiB, as with Linux's defaults. */
const DISTANT_LINK = { mbit: 400, rttMs: 100 };
const SMALL_FILE_LINK = { mbit: 100, rttMs: 100 };
const MANY_FILES_LINK = { mbit: 100, rttMs: 40 };
/** All that is under way is lost in a cut. Six such windows hold three times what fills the link. */
const CUT_LINK = { mbit: 100, rttMs: 20, windowBytes: 128 * KiB };
/** Mobile links that keep breaking, each with the size of its file. */
const BREAKING = [
  { size: 24 * MiB, link: { mbit: 8, rttMs: 200, windowBytes: 256 * KiB, cutEveryMs: 4000 } },
  { size: 6 * MiB, link: { mbit: 2, rttMs: 200, windowBytes: 64 * KiB, cutEveryMs: 6000 } },
  { size: 4 * MiB, link: { mbit: 1, rttMs: 200, windowBytes: 64 * KiB, cutEveryMs: 12_000 } },
];
/** What browsers open to one host. */
const CONNECTIONS = 6;

/** The contenders take turns, each round beginning with another, on new servers. Gives each one's median in seconds. */
async function race({ arena, runs }, names, files, link) {
  const results = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < runs; round++) {
    for (const turn of names.keys()) {
      const name = names[(turn + round) % names.length];
      await arena.restartServer(name);
      results[name].push(await arena.run(name, files, { link }));
    }
  }
  function seconds(name) {
    const time = show(
      name,
      results[name].map(({ ms }) => ms / 1000),
      's',
    );
    const used = (part) => `${part} ${median(results[name].map(({ cpu }) => cpu[part])).toFixed(1)}`;
    console.log(`    CPU seconds: ${Object.keys(results[name][0].cpu).map(used).join(', ')}`);
    console.log(
      `    the page's peak memory: ${Math.max(...results[name].map(({ pageMiB }) => pageMiB)).toFixed(0)} MiB`,
    );
    return time;
  }
  return Object.fromEntries(names.map((name) => [name, seconds(name)]));
}

const noise = (size) => (bench) => bench.files(1, size);

const showShare = (time, name) => show(`of ${name}'s time`, [time.Softdrop / time[name]], 'times');

function againstUppy(title, makeFiles, link) {
  async function run(bench) {
    const time = await race(bench, ['Softdrop', 'Uppy'], makeFiles(bench), link);
    showShare(time, 'Uppy');
  }
  return { title, run };
}

function titleOf({ size, link }) {
  return `${size / MiB} MiB at ${link.mbit} Mbit/s, ${link.rttMs} ms, cut every ${link.cutEveryMs / 1000} s`;
}

const onBreakingLink = (row) => againstUppy(titleOf(row), noise(row.size), row.link);

/** Uppy is left out: nginx passes on nothing of a cut request, so its one request never ends. */
function behindBufferingNginx(row) {
  const { size, link } = row;
  async function run(bench) {
    const time = await race(bench, ['Softdrop'], bench.files(1, size), { ...link, nginx: true });
    judge("of the wire's capacity stored", size / (link.mbit * 125_000) / time.Softdrop, { least: 0.5 });
  }
  return { title: `${titleOf(row)}, behind nginx with its defaults`, run };
}

async function until(isReached) {
  for (const deadline = Date.now() + 120_000; !isReached(); await sleep(1))
    assert.ok(Date.now() < deadline, 'The upload stands still.');
}

/** From the pick until more has reached the server than the small requests before the first chunk can hold. */
async function firstByteMs({ arena }, files) {
  const { page, relay, picking, leave } = await arena.begin('Softdrop', files, {});
  const before = relay.sent;
  await until(() => relay.sent > before + 16 * KiB);
  const arrivedAt = Date.now();
  await picking;
  const pickedAt = await page.evaluate(() => window.pickedAt);
  await page.getByRole('button', { name: 'Cancel' }).first().click();
  await sleep(500);
  await leave();
  return arrivedAt - pickedAt;
}

async function repeat(runs, measure) {
  const results = [];
  while (results.length < runs) results.push(await measure());
  return results;
}

const alone = (size) => async (bench) => {
  const { arena, runs } = bench;
  const files = bench.files(1, size);
  await arena.restartServer();
  const before = arena.serverUse();
  const results = await repeat(runs, () => arena.run('Softdrop', files));
  const after = arena.serverUse();
  show(
    'Softdrop',
    results.map(({ ms }) => ms / 1000),
    's',
  );
  const tail = show(
    'from the last byte to the link',
    results.map(({ tailMs }) => tailMs),
    'ms',
  );
  const first = show('from the pick to the first byte', await repeat(runs, () => firstByteMs(bench, files)), 'ms');
  judge('first byte, ms', first, { most: 200 });
  judge('last byte to link, ms', tail, { most: 300 });
  judge("server's peak memory, up and down, MiB", after.peakMiB, { most: 200 });
  judge('bytes written for each byte of the file', (after.written - before.written) / (runs * size), { most: 1.1 });
};

const firstUpload = {
  title: 'The first and the tenth upload to a new server, at 100 Mbit/s, 100 ms',
  async run({ arena, runs, files }) {
    for (const size of [200 * KiB, 3 * MiB]) {
      const picked = files(1, size);
      const series = await repeat(runs, async () => {
        await arena.restartServer();
        return repeat(10, async () => (await arena.run('Softdrop', picked, { link: SMALL_FILE_LINK })).ms);
      });
      const nth = (index) => series.map((times) => times.at(index));
      show(`${size / KiB} KiB, the first`, nth(0), 'ms');
      show(`${size / KiB} KiB, the tenth`, nth(-1), 'ms');
    }
  },
};

async function curl(url, ...args) {
  const format = '%{size_download} %{time_total} %{time_starttransfer}';
  const { stdout } = await promisify(execFile)('curl', ['-sSf', '-w', format, ...args, url]);
  const [size, seconds, firstByte] = stdout.split(' ').map(Number);
  return { size, seconds, speed: size / MiB / seconds, firstByteMs: firstByte * 1000 };
}

export const WORKS = {
  loopback: {
    title: '1 GiB on loopback',
    async run(bench) {
      const time = await race(bench, ['Softdrop', 'Uppy', 'WebUploader', 'bare PUT'], bench.files(1, GiB));
      showShare(time, 'Uppy');
      showShare(time, 'WebUploader');
    },
  },
  small: againstUppy('200 KiB at 100 Mbit/s, 100 ms', noise(200 * KiB), SMALL_FILE_LINK),
  photo: againstUppy('3 MiB at 100 Mbit/s, 100 ms', noise(3 * MiB), SMALL_FILE_LINK),
  first: firstUpload,
  csv: againstUppy('32 MiB of CSV at 20 Mbit/s, 20 ms', ({ table }) => table(32 * MiB), { mbit: 20, rttMs: 20 }),
  broadband: againstUppy('128 MiB at 100 Mbit/s, 20 ms', noise(128 * MiB), { mbit: 100, rttMs: 20 }),
  gigabit: againstUppy('512 MiB at 1 Gbit/s, 2 ms', noise(512 * MiB), { mbit: 1000, rttMs: 2 }),
  distant: againstUppy('256 MiB at 400 Mbit/s, 100 ms', noise(256 * MiB), DISTANT_LINK),
  narrow: againstUppy('The same with a 1 MiB window', noise(256 * MiB), { ...DISTANT_LINK, windowBytes: MiB }),
  http2: againstUppy("32 MiB at 400 Mbit/s, 100 ms, behind nginx's default HTTP/2", noise(32 * MiB), {
    ...DISTANT_LINK,
    http2: true,
  }),
  many: {
    title: '1,000 files of 16 KiB at 100 Mbit/s, 40 ms, and then 10,000',
    async run(bench) {
      const time = await race(bench, ['Softdrop', 'Uppy'], bench.files(1000, 16 * KiB), MANY_FILES_LINK);
      showShare(time, 'Uppy');
      const tenfold = await race(bench, ['Softdrop'], bench.files(10_000, 16 * KiB), MANY_FILES_LINK);
      judge('10,000 files against 1,000', tenfold.Softdrop / time.Softdrop, { most: 12 });
    },
  },
  encrypted: {
    title: '128 MiB at 100 Mbit/s, 20 ms, encrypted and plain; then 1 GiB encrypted on loopback',
    async run(bench) {
      const [name, link] = ['Softdrop, encrypted', { mbit: 100, rttMs: 20 }];
      const time = await race(bench, [name, 'Softdrop'], bench.files(1, 128 * MiB), link);
      judge('of the plain time', time[name] / time.Softdrop, { most: 1.05 });
      const { ms, pageMiB } = await bench.arena.run(name, bench.files(1, GiB));
      show('1 GiB on loopback', [ms / 1000], 's');
      judge("the page's peak memory for 1 GiB, MiB", pageMiB, { most: 300 });
    },
  },
  cut: {
    title: '64 MiB at 100 Mbit/s, 20 ms, with every connection cut halfway',
    async run({ arena, runs, files }) {
      const size = 64 * MiB;
      const meanwhile = (relay) => until(() => relay.sent > size / 2).then(relay.cut);
      const picked = files(1, size);
      const results = await repeat(runs, () => arena.run('Softdrop', picked, { link: CUT_LINK, meanwhile }));
      const again = results.map(({ sent }) => (sent - size) / MiB);
      show('sent again', again, 'MiB');
      judge('chunks for each connection, at worst', Math.max(...again) / CONNECTIONS, { most: 1 });
    },
  },
  ...Object.fromEntries(BREAKING.map((row) => [`breaking${row.link.mbit}`, onBreakingLink(row)])),
  ...Object.fromEntries(BREAKING.map((row) => [`buffered${row.link.mbit}`, behindBufferingNginx(row)])),
  changed: changedFile,
  download: {
    title: 'The zip of 1 GiB, fetched by curl',
    async run({ arena, runs, files }) {
      const { url, remove } = await arena.run('Softdrop', files(1, GiB), { keep: true });
      const { size } = await curl(url, '-o', join(arena.peerFolder, 'a.zip'));
      await promisify(execFile)('sync');
      const pairs = await repeat(2 * runs + 1, async () => [
        await curl(url, '-o', '/dev/null'),
        await curl(`${arena.peers.staticUrl}/a.zip`, '-o', '/dev/null'),
      ]);
      assert.ok(pairs.flat().every((result) => result.size === size));
      const [ours, theirs] = ['Softdrop', '@fastify/static'].map((name, side) =>
        show(
          name,
          pairs.map((pair) => pair[side].speed),
          'MiB/s',
        ),
      );
      const ranges = await repeat(2 * runs + 1, () => curl(url, '-o', '/dev/null', '-r', `${size - 100_000}-`));
      judge("of @fastify/static's speed", ours / theirs, { least: 0.9 });
      judge(
        'first byte of a range at the end, ms',
        show(
          'first byte of that range',
          ranges.map((range) => range.firstByteMs),
          'ms',
        ),
        { most: 50 },
      );
      arena.clearPeers();
      await remove();
    },
  },
  folder: savedFolder,
  compressed: {
    title: 'The zip of 128 MiB of CSV at 50 Mbit/s, 20 ms, stored and with compress=y',
    async run({ arena, runs, table }) {
      const [file] = table(128 * MiB);
      const { url, remove } = await arena.run('Softdrop', [file], { keep: true });
      const relay = await startRelay(arena.server.port, { downMbit: 50, rttMs: 20 });
      const saved = join(arena.peerFolder, 'a.zip');
      async function secondsFor(query) {
        const { seconds } = await curl(`${relay.url}${new URL(url).pathname}${query}`, '-o', saved);
        assert.deepEqual(Object.values((await unzip(readFileSync(saved))).files), [file.md5]);
        return seconds;
      }
      const pairs = await repeat(runs, async () => [await secondsFor(''), await secondsFor('?compress=y')]);
      const [stored, compressed] = ['stored', 'compressed'].map((name, side) =>
        show(
          name,
          pairs.map((pair) => pair[side]),
          's',
        ),
      );
      judge("of the stored zip's time", compressed / stored, { most: 0.3 });
      relay.close();
      arena.clearPeers();
      await remove();
    },
  },
  '1gib': { title: '1 GiB on loopback, Softdrop alone', run: alone(GiB) },
  '10gib': { title: '10 GiB on loopback, Softdrop alone', run: alone(10 * GiB) },
};
