// Three nodes and one clamd. test/server/scanning/ is repeated here on one node.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { execFile } from 'node:child_process';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test } from 'vitest';
import { Api, call, md5At, need } from '../support/api.js';
import { infected, startClamd } from '../support/clamd.js';
import { COMMAND } from '../support/command.js';
import { eventually, md5, randomData } from '../support/data.js';
import { startRelay } from '../support/relay.js';
import { WAYS } from '../support/ways.js';
import { startCluster } from './support/cluster.js';
import { newPlace } from './support/place.js';

let clamd, line, place, cluster;

beforeAll(async () => {
  [clamd, place] = [await startClamd(), await newPlace()];
  line = await startRelay(clamd.port);
  cluster = await startCluster(place, { settings: { CLAMAV_URL: `tcp://127.0.0.1:${line.port}`, STALL_SECONDS: 3 } });
}, 120_000);
afterEach(() => clamd.thaw());
afterAll(() => Promise.all([cluster?.close(), line?.close(), clamd?.close()]));

const settled = (ask) =>
  eventually('the verdict', () => ask().then((answer) => answer.status !== 429 && answer), 60_000);

test.each(Object.entries(WAYS))('through the balancer, %s is scanned', async (name, way) => {
  const problem = await way(new Api(cluster.url), 'bad.bin', infected(2500, name), []).catch((error) => error);
  expect(problem).toMatchObject({ code: 'virus_found', file: 'bad.bin' });
});

test('an order that is repeated on each node is scanned once', async () => {
  const [api, bytes] = [new Api(cluster.url), randomData(1_000_000, 'once')];
  const order = { files: [{ path: 'a.bin', fileId: await api.store(bytes) }] };
  const ask = ({ url }) => new Api(url, api.headers).post('transfers', order, { 'idempotency-key': 'once' });
  const before = line.sent;
  clamd.freeze();
  for (const answer of await Promise.all(cluster.nodes.map(ask))) expect(need(429, answer).code).toBe('scan_pending');
  clamd.thaw();
  const answers = await Promise.all(cluster.nodes.map((node) => settled(() => ask(node))));
  expect(new Set(answers.map((answer) => need(201, answer).url)).size).toBe(1);
  expect(Math.round((line.sent - before) / bytes.length)).toBe(1);
});

test('softdrop send waits for a long scan, and names the file that is refused', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'softdrop-files-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const send = (name, bytes) => {
    writeFileSync(join(folder, name), bytes);
    const env = { ...process.env, HOME: folder, XDG_CONFIG_HOME: folder, XDG_STATE_HOME: folder };
    return promisify(execFile)(process.execPath, [COMMAND, 'send', '--server', cluster.url, join(folder, name)], {
      env,
    });
  };
  const waits = () => cluster.log().split('"scan_pending"').length;
  const before = waits();
  clamd.freeze();
  const sending = send('good.bin', 'good');
  await eventually('an answer to wait', () => waits() > before, 60_000);
  clamd.thaw();
  const pageUrl = (await sending).stdout.trim();
  expect(await md5At(pageUrl.replace('/p/', '/d/'))).toBe(md5('good'));
  await expect(send('bad.bin', infected())).rejects.toThrow(/virus scanner found .* in "bad\.bin"/);
});

test('another node finishes the scan of one that has died, and the PUT is not sent again', async () => {
  const [[dying, other], bytes] = [cluster.nodes, randomData(100_000, 'taken over')];
  clamd.freeze();
  const { pendingUrl } = need(429, await call(`${dying.url}/put/a.bin`, { method: 'PUT', body: bytes }));
  await dying.stop('SIGKILL');
  clamd.thaw();
  const answer = await settled(() => call(pendingUrl.replace(cluster.url, other.url)));
  expect(await md5At(answer.text.trim().replace(cluster.url, other.url))).toBe(md5(bytes));
});
