// What uploads cost a cluster of three nodes, on Linux: node scripts/run-ts.js test/cluster/costs.ts
import { execFile } from 'node:child_process';
import { appendFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { plus } from '../support/api.js';
import { COMMAND } from '../support/command.js';
import { MiB, randomData, sleep } from '../support/data.js';
import { startGateway } from '../support/gateway.js';
import { startCluster } from './support/cluster.js';
import { awsVariables, startMinio } from './support/minio.js';
import { newPlace } from './support/place.js';
import { query, startPostgres } from './support/postgres.js';
import { operationOf } from './support/s3-requests.js';

const TICKS_PER_SECOND = 100;
const proc = (pid, name) => readFileSync(`/proc/${pid}/${name}`, 'utf8').trim();
const sum = (numbers) => numbers.reduce((total, number) => total + Number(number), 0);

/** Of a process and of all that it has started. */
function cpuSeconds(pid) {
  for (;;) {
    const children = proc(pid, `task/${pid}/children`).split(' ').filter(Boolean);
    const ticks = proc(pid, 'stat').split(') ')[1].split(' ').slice(11, 15);
    try {
      return sum(ticks) / TICKS_PER_SECOND + sum(children.map(cpuSeconds));
    } catch (error) {
      // A child has just ended, and its time is now its parent's.
      if (!['ENOENT', 'ESRCH'].includes(error.code)) throw error;
    }
  }
}

/** The settings and the lock of a transaction travel with its `begin`. */
const STATEMENTS = `select
  sum(calls) filter (where query !~ '^set local|pg_advisory|pg_stat')::int as queries,
  sum(calls) filter (where query = 'commit')::int as commits,
  sum(calls) filter (where query ~ '^insert into "space_used"')::int as "of them on the total"
  from pg_stat_statements`;

function writeFiles(folder) {
  for (let piece = 0; piece < 16; piece++) appendFileSync(join(folder, 'large'), randomData(64 * MiB, piece));
  for (const [name, count, size] of [
    ['photos', 50, 4 * MiB],
    ['small', 1000, 16 * 1024],
    ['warm-up', 6, 20 * MiB],
  ]) {
    mkdirSync(join(folder, name));
    for (let n = 0; n < count; n++) writeFileSync(join(folder, name, `${n}`), randomData(size, name + n));
  }
}

const closers = [];
const kept = (started) => (closers.unshift(started.close), started);
try {
  const folder = mkdtempSync(join(tmpdir(), 'softdrop-costs-'));
  closers.push(() => rmSync(folder, { recursive: true }));
  const postgres = kept(await startPostgres(['shared_preload_libraries=pg_stat_statements']));
  const minio = kept(await startMinio());
  Object.assign(process.env, awsVariables(minio.url));
  const counter = kept(await startGateway(Number(new URL(minio.url).port)));
  const place = await newPlace({ postgres: postgres.url, s3: counter.url });
  await query(postgres.url, 'create extension pg_stat_statements');
  const { url, nodes, log } = kept(await startCluster(place));
  writeFiles(folder);

  async function send(name) {
    const args = [COMMAND, 'send', '--server', url, join(folder, name)];
    const env = { ...process.env, HOME: folder, XDG_CONFIG_HOME: folder, XDG_STATE_HOME: folder };
    return (await promisify(execFile)(process.execPath, args, { env })).stdout.trim();
  }
  const download = async (link) => (await fetch(plus(link, 'simple=y'))).body.pipeTo(new WritableStream());

  async function measure(title, work) {
    const cpu = () => [sum(nodes.map(({ pid }) => cpuSeconds(pid))), cpuSeconds(postgres.pid())];
    await query(postgres.url, 'select pg_stat_statements_reset()');
    counter.seen.length = 0;
    const [before, startedAt] = [cpu(), Date.now()];
    const result = await work();
    const seconds = (Date.now() - startedAt) / 1000;
    const [nodeCpu, postgresCpu] = cpu().map((now, n) => Number((now - before[n]).toFixed(2)));
    const s3 = {};
    for (const name of counter.seen.map(operationOf)) s3[name] = (s3[name] ?? 0) + 1;
    const peakMiB = nodes.map(({ pid }) => Math.round(/VmHWM:\s*(\d+)/.exec(proc(pid, 'status'))[1] / 1024));
    console.log(title, { seconds, nodeCpu, postgresCpu, ...(await query(postgres.url, STATEMENTS))[0], s3, peakMiB });
    return result;
  }

  await send('warm-up');
  const large = await measure('Sending 1 GiB', () => send('large'));
  await measure('Downloading it', () => download(large));
  await measure('Sending 50 files of 4 MiB', () => send('photos'));
  const small = await measure('Sending 1,000 files of 16 KiB', () => send('small'));
  await measure('Downloading their zip', () => download(small));
  await measure('An idle minute', () => sleep(60_000));
  console.log('Warnings:', log().match(/^.*"level":(40|50|"warn"|"error").*$/gm) ?? 'none');
} finally {
  for (const close of closers) await close();
}
