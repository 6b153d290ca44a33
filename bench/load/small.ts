// npm run bench:small -- [--requests 4000] [--rounds 5]
// The server's CPU time for small files and for images that were resized before, against @fastify/static.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { Agent, get } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import sharp from 'sharp';
import { forEachAtOnce } from '../../shared/tasks.js';
import { Api, bytesAt } from '../../test/support/api.js';
import { startCommand } from '../../test/support/command.js';
import { randomData } from '../../test/support/data.js';
import { cpuSeconds, describeMachine, percentile } from './machine.js';

const GOAL = 1.5;
const CONNECTIONS = 16;

const text = (fallback) => ({ type: 'string', default: fallback });
const { values } = parseArgs({ options: { requests: text('4000'), rounds: text('5') } });
const agent = new Agent({ keepAlive: true });

function fetchAll(url, size) {
  return new Promise((resolve, reject) => {
    get(url, { agent }, (response) => {
      let length = 0;
      response.on('data', (piece) => (length += piece.length)).on('error', reject);
      response.on('end', () => (length === size ? resolve() : reject(new Error(`${url} gave ${length} bytes.`))));
    }).on('error', reject);
  });
}

async function cpuFor(pid, files, side) {
  const before = cpuSeconds(pid);
  const asked = Array.from({ length: Number(values.requests) }, (_, n) => files[n % files.length]);
  await forEachAtOnce(asked, CONNECTIONS, (file) => fetchAll(file[side], file.size));
  return cpuSeconds(pid) - before;
}

const picture = (seed) =>
  sharp(randomData(32 * 32 * 3, seed), { raw: { width: 32, height: 32, channels: 3 } })
    .resize(512)
    .jpeg()
    .toBuffer();

const smallFile = (seed) => randomData(20_000, seed);

/** Each file has a link of its own. 2,000 files in turn are too many for any to come from the service's memory. */
const KINDS = [
  ['one of 40 files of 20 KB', 40, 'file=0', smallFile],
  ['one of 2,000 files of 20 KB', 2000, 'file=0', smallFile],
  ['an image that was resized before', 40, 'size=128', picture],
];

console.log(describeMachine());
const folder = mkdtempSync(join(tmpdir(), 'softdrop-static-'));
const peer = spawn(process.execPath, [fileURLToPath(new URL('static-server.js', import.meta.url)), folder]);
const server = await startCommand({ RATE_LIMIT: 0 });
try {
  const peerUrl = String(await once(peer.stdout, 'data')).trim();
  const api = new Api(server.url);
  for (const [kind, [about, count, query, make]] of KINDS.entries()) {
    const files = [];
    await forEachAtOnce(Array(count).keys(), 4, async (n) => {
      const name = `${kind}-${n}.jpg`;
      const ours = `${(await api.send(await make(name), { name })).url}?${query}`;
      const bytes = await bytesAt(ours);
      writeFileSync(join(folder, name), bytes);
      files.push({ ours, theirs: `${peerUrl}/${name}`, size: bytes.length });
    });
    const rounds = [];
    // The first round, in which both warm up, is left out.
    for (let n = 0; n <= Number(values.rounds); n++) {
      rounds.push([await cpuFor(server.pid, files, 'ours'), await cpuFor(peer.pid, files, 'theirs')]);
    }
    const [ours, theirs] = [0, 1].map((side) =>
      percentile(
        rounds.slice(1).map((round) => round[side]),
        0.5,
      ),
    );
    const seconds = `${ours.toFixed(2)} CPU seconds, @fastify/static ${theirs.toFixed(2)}`;
    console.log(`${values.requests} × ${about}: ${seconds}; ${(ours / theirs).toFixed(2)} times (goal: ${GOAL})`);
    if (ours > GOAL * theirs) process.exitCode = 1;
  }
} finally {
  agent.destroy();
  peer.kill();
  await server.close();
  rmSync(folder, { recursive: true });
}
