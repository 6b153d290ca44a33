// npm run bench:load -- [--clients 200] [--mib 16] [--probe healthz]
import { request } from 'node:http';
import { parseArgs } from 'node:util';
import { Worker } from 'node:worker_threads';
import { crc32 } from 'node:zlib';
import { Api, need } from '../../test/support/api.js';
import { startCommand } from '../../test/support/command.js';
import { MiB, randomData, sleep } from '../../test/support/data.js';
import { describeMachine, peakMemory, percentile } from './machine.js';

const MEMORY_GOAL_MIB = 500;
const CHUNKS_PER_REQUEST = 4;
/** The clients set out one after the other within this time. */
const RAMP_MS = 2000;

const text = (fallback) => ({ type: 'string', default: fallback });
const { values } = parseArgs({ options: { clients: text('200'), mib: text('16'), probe: text('healthz') } });
const [clients, data] = [Number(values.clients), randomData(Number(values.mib) * MiB)];
const wholeCrc = crc32(data);

/** Gives the status, and the CRC-32 of the body. It is leaner than `fetch`, which leaves the server more of the machine. */
function exchange(url, options, body) {
  return new Promise((resolve, reject) => {
    const outgoing = request(url, options, (response) => {
      let crc = 0;
      response.on('data', (piece) => (crc = crc32(piece, crc))).on('error', reject);
      response.on('end', () => resolve({ status: response.statusCode, crc, text: '' }));
    });
    outgoing.on('error', reject).end(body);
  });
}

async function upload(url, claim) {
  const api = new Api(url);
  const open = await api.open(data);
  for (const first of open.numbers.filter((number) => number % CHUNKS_PER_REQUEST === 0)) {
    const options = { method: 'PUT', headers: open.headers(first) };
    need(204, await exchange(`${url}/api/v1/chunks`, options, open.chunks(first, CHUNKS_PER_REQUEST)));
  }
  const { fileId } = need(200, await open.merge(claim));
  return need(201, await api.post('transfers', { files: [{ fileId, path: 'data.bin' }] }));
}

async function download({ url }) {
  const { status, crc } = await exchange(`${url}?simple=y`, {});
  if (status !== 200 || crc !== wholeCrc) throw new Error(`A download answered ${status}, or gave other bytes.`);
}

async function measure(server) {
  const { claim } = await new Api(server.url).open(data);
  const links = [];
  while (links.length < 20) links.push(await upload(server.url, claim));

  const [probes, errors] = [[], []];
  const prober = new Worker(new URL('prober.js', import.meta.url), { workerData: `${server.url}/${values.probe}` });
  prober.on('message', (probe) => probes.push(probe));
  const begin = (n, work) => sleep((n / clients) * RAMP_MS).then(() => work(n));
  const each = (work) =>
    Promise.all(Array.from({ length: clients }, (_, n) => begin(n, work).catch((error) => errors.push(error))));
  const start = performance.now();
  let [uploading, downloads] = [true, 0];
  await Promise.all([
    each(() => upload(server.url, claim)).then(() => (uploading = false)),
    // Each downloader starts again for as long as any upload runs.
    each(async (n) => {
      for (; uploading; downloads++) await download(links[n % links.length]);
    }),
  ]);
  const seconds = (performance.now() - start) / 1000;
  await prober.terminate();
  return { seconds, downloads, probes, errors, memory: peakMemory(server.pid) };
}

console.log(describeMachine());
const server = await startCommand({ RATE_LIMIT: 0 });
const { seconds, downloads, probes, errors, memory } = await measure(server).finally(server.close);
const times = probes.map(({ ms }) => ms);
const [median, p99, slowest] = [0.5, 0.99, 1].map((share) => Math.round(percentile(times, share)));
const failures = errors.length + probes.filter(({ ok }) => !ok).length;
const speed = (((clients + downloads) * data.length) / MiB / seconds).toFixed(0);
console.log(`${clients} uploads and ${downloads} downloads of ${values.mib} MiB in ${seconds.toFixed(1)} s (${speed} MiB/s)
Errors: ${failures} ${errors[0] ?? ''}
Peak memory: ${memory.toFixed(0)} MiB (goal: ${MEMORY_GOAL_MIB})
/${values.probe}: ${times.length} times, median ${median} ms, p99 ${p99} ms, slowest ${slowest} ms`);
if (failures > 0 || memory > MEMORY_GOAL_MIB) process.exitCode = 1;
