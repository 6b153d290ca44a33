// node scripts/run-ts.js bench/load/mounted.ts [--mib 128,1024], after npm run build
// The peak memory of a host application while one file goes up in a single PUT, and comes down again.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { get, request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { MiB } from '../../shared/chunks.js';
import { randomData, sleep } from '../../test/support/data.js';
import { describeMachine, peakMemory } from './machine.js';

const HOST = fileURLToPath(new URL('mounted-host.js', import.meta.url));
const { values } = parseArgs({ options: { mib: { type: 'string', default: '128,1024' } } });

async function upload(url, mib) {
  const headers = { accept: 'application/json', 'content-length': mib * MiB };
  const outgoing = request(`${url}/put/large.bin`, { method: 'PUT', headers });
  const [[answer]] = await Promise.all([
    once(outgoing, 'response'),
    pipeline(Array(mib).fill(randomData(MiB)), outgoing),
  ]);
  if (answer.statusCode !== 201) throw new Error(`The upload got ${answer.statusCode}.`);
  return (await json(answer)).files[0];
}

async function download({ url, md5 }) {
  const [answer] = await once(get(url), 'response');
  // A host that ignored backpressure would now read the file into its memory.
  await sleep(3000);
  const hash = createHash('md5');
  for await (const piece of answer) hash.update(piece);
  if (hash.digest('hex') !== md5) throw new Error('The download has other bytes.');
}

async function measure(door, mib) {
  const dataDir = mkdtempSync(join(tmpdir(), 'softdrop-mounted-'));
  const host = spawn(process.execPath, [HOST, door, dataDir], { stdio: ['ignore', 'pipe', 'inherit'] });
  const peak = () => Math.round(peakMemory(host.pid));
  try {
    const url = String(await once(host.stdout, 'data')).trim();
    const atStart = peak();
    const file = await upload(url, mib);
    const afterUpload = peak();
    await download(file);
    return { door, mib, atStart, afterUpload, afterDownload: peak() };
  } finally {
    host.kill();
    await once(host, 'close');
    rmSync(dataDir, { recursive: true });
  }
}

console.log(`${describeMachine()}. Peak resident memory, in MiB:`);
const rows = [];
for (const door of ['handle', 'fetch'])
  for (const mib of values.mib.split(',')) rows.push(await measure(door, Number(mib)));
console.table(rows);
