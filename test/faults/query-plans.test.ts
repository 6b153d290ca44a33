// A million transfers leave requests as quick as a thousand only if every statement finds its rows through an index.
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { Api, call, need } from '../support/api.js';
import { DAY_MS } from '../support/clock.js';
import { startService, storedPaths, rowCounts } from '../support/service.js';
import { runFaults } from './run.js';

const adminToken = 'a-token-that-is-long-enough-for-the-admin';
/** They hold one row, or only what is waiting. */
const SMALL_TABLES = ['schema_version', 'installation', 'loose_blobs', 'outbox'];

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

async function useTheRest(url) {
  const [api, admin] = [new Api(url), new Api(url, { authorization: `Bearer ${adminToken}` })];
  const options = { password: 'secret', maxDownloads: 5, formOwner: 'a@example.org' };
  const { id, url: link, pageUrl } = await api.send('text', { fields: [['case', '17']], options });
  need(200, await call(pageUrl));
  need(200, await call(`${link}?download=y`, { headers: { authorization: `Basic ${btoa(':secret')}` } }));
  for (const route of ['transfers', 'transfers?q=data', `transfers/${id}`]) need(200, await api.request('GET', route));
  for (const route of [
    'overview',
    'transfers',
    'transfers?q=data',
    'transfers?order=largest',
    'requests',
    'uploads',
    'notices',
    'formOwners',
  ]) {
    need(200, await admin.request('GET', `admin/${route}`));
  }
}

test('no statement reads a whole table', { timeout: 180_000 }, async () => {
  const service = await startService({ adminToken, ownerQuota: '1GiB', sweepSeconds: 0.2 });
  // Migrations may read whole tables, so the watch begins with the second start.
  const prepare = vi.spyOn(Sqlite.prototype, 'prepare');
  await service.restart();
  const { dataDir } = service;
  await useTheRest(service.url);
  const target = {
    ports: [service.port],
    async skipDays(days) {
      vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + days * DAY_MS, shouldAdvanceTime: true });
    },
    stored: () => storedPaths(dataDir),
    rowCounts: () => rowCounts(dataDir),
    log: () => JSON.stringify(service.logged),
  };
  await runFaults(target, { seed: 1, rounds: 10, killChance: 0 });

  const ours = /^(select|update|delete|insert) .*"/s;
  const statements = new Set(prepare.mock.calls.map(([text]) => text).filter((text) => ours.test(text)));
  const db = new Sqlite(join(dataDir, 'softdrop.db'), { readonly: true });
  onTestFinished(() => db.close());
  const scans = [...statements].flatMap((text) => {
    const plan = db.prepare(`explain query plan ${text}`).all(...(text.match(/\?/g) ?? []).map(() => null));
    const tables = plan.map(({ detail }) => /^SCAN (\w+)/.exec(detail)?.[1]);
    const isBig = (table) => db.pragma(`table_info("${table}")`).length > 0 && !SMALL_TABLES.includes(table);
    return tables.filter((table) => table && isBig(table)).map((table) => `${table}: ${text}`);
  });
  expect(statements.size).toBeGreaterThan(60);
  expect(scans).toEqual(['transfers: select count(*) as "transfers" from "transfers"']);

  // Otherwise a sweep after a long pause would read everyone's due files once for each owner.
  const release = [...statements].find((text) => text.includes('"awaited"'));
  const [{ detail }] = db.prepare(`explain query plan ${release}`).all(...release.match(/\?/g).map(() => null));
  expect(detail).toMatch(/\(owner=\? AND .*releaseAt<\?\)/);
});
