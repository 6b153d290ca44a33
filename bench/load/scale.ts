// npm run bench:scale -- [--transfers 1000000]
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import Sqlite from 'better-sqlite3';
import { Api, call, need } from '../../test/support/api.js';
import { startCommand } from '../../test/support/command.js';
import { eventually, randomData } from '../../test/support/data.js';
import { describeMachine, peakMemory, percentile } from './machine.js';
import { seed } from './seed.js';

const [REPEATS, EXPIRED] = [200, 2000];
const ADMIN_TOKEN = 'the-token-of-the-benchmark-and-nothing-else';
const fields = [['case', '17']];

const { values } = parseArgs({ options: { transfers: { type: 'string', default: '1000000' } } });

async function timeSweep(dataDir) {
  const start = performance.now();
  const db = new Sqlite(join(dataDir, 'softdrop.db'), { readonly: true });
  const waiting = db.prepare(`select 1 from transfers where "expiresAt" <= @now
    union all select 1 from files where "releaseAt" <= @now union all select 1 from loose_blobs limit 1`);
  await eventually('the sweep', () => !waiting.get({ now: Date.now() }), 600_000).finally(() => db.close());
  return performance.now() - start;
}

function requestsOf(api) {
  const admin = new Api(api.url, { authorization: `Bearer ${ADMIN_TOKEN}` });
  const links = [];
  return {
    'upload, merge and transfer': async (n) => links.push(await api.send(randomData(1000, n), { fields })),
    download: async (n) => need(200, await call(links[n].url)),
    'download page': async (n) => need(200, await call(links[n].pageUrl)),
    "owner's list": async () => need(200, await api.request('GET', 'transfers')),
    'admin list': async () => need(200, await admin.request('GET', 'admin/transfers')),
    'admin overview': async () => need(200, await admin.request('GET', 'admin/overview')),
    deletion: async (n) => need(204, await call(links[n].deleteUrl, { method: 'DELETE' })),
  };
}

async function measure(count) {
  const server = await startCommand({ ADMIN_TOKEN });
  try {
    const api = new Api(server.url);
    await api.send(randomData(1000), { fields });
    await server.stop('SIGTERM');
    seed(server.dataDir, count + EXPIRED - 1, EXPIRED);
    await server.start();

    const figures = { [`sweep of ${EXPIRED} transfers`]: await timeSweep(server.dataDir) };
    for (const [name, send] of Object.entries(requestsOf(api))) {
      const times = [];
      for (let n = 0; n < REPEATS; n++) {
        const start = performance.now();
        await send(n);
        times.push(performance.now() - start);
      }
      figures[name] = percentile(times, 0.5);
    }
    figures['peak memory, MiB'] = peakMemory(server.pid);
    return Object.fromEntries(Object.entries(figures).map(([name, figure]) => [name, Number(figure.toFixed(1))]));
  } finally {
    await server.close();
  }
}

console.log(`${describeMachine()}. Milliseconds; for requests, the median of ${REPEATS}.`);
const [few, many] = [await measure(1000), await measure(Number(values.transfers))];
console.table(
  Object.fromEntries(Object.keys(few).map((name) => [name, { 1000: few[name], [values.transfers]: many[name] }])),
);
