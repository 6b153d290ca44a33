import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, onTestFinished, test } from 'vitest';
import { readSettings } from '../../../server/cli/read-settings.js';
import { migrate, MIGRATIONS } from '../../../server/db/migrations.js';
import { openSqlite } from '../../../server/db/sqlite.js';
import { flagOf, SETTING_NAMES, variableOf } from '../../../server/settings/declarations.js';
import { Api, call, md5At, need } from '../../support/api.js';
import { COMMAND, forbiddingModules, startCommand } from '../../support/command.js';
import { md5, MiB, randomData } from '../../support/data.js';
import { scratchFolder, startServer } from '../../support/service.js';

const run = (...args) =>
  spawnSync(process.execPath, [COMMAND, ...args], { cwd: scratchFolder(), encoding: 'utf8', timeout: 30_000 });

function expectRefusal(args, message) {
  const { status, stderr } = run(...args);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/\n\s+at /);
  expect(status).toBe(1);
}

test('what was acknowledged survives kill -9, and the lock on the data does not', async () => {
  const server = await startServer();
  const [api, data] = [new Api(server.url), randomData(4 * MiB)];
  await (await api.open(data)).putAll([0, 2]);
  await server.stop('SIGKILL');
  await server.start();
  expect((await api.open(data)).held).toEqual([0, 2]);
  expect(await md5At((await api.send(data)).url)).toBe(md5(data));
});

test('unknown and malformed addresses get problem documents too, which a page can read', async () => {
  const { url } = await startServer({ PORT: 0 });
  const headers = { origin: 'http://localhost:8080', 'access-control-request-method': 'PUT' };
  for (const [path, status, code] of [
    ['files/api/v1/limits', 404, 'not_found'],
    ['put/100%.txt', 400, 'invalid_request'],
  ]) {
    const send = (method) => call(`${url}/${path}`, { method, headers });
    const [preflight, answer] = [await send('OPTIONS'), await send('PUT')];
    need(204, preflight);
    expect(need(status, answer).code).toBe(code);
    for (const one of [preflight, answer]) expect(one.headers.get('access-control-allow-origin')).toBe('*');
  }
});

test('a flag wins over its variable, and switches need no value', () => {
  const env = { SOFTDROP_PORT: '1', SOFTDROP_MAX_FILES: '2', SOFTDROP_SERVICE_HOST: 'not ours' };
  expect(readSettings(['--port', '3', '--no-uploads', '--max-file-size=4MB'], env)).toMatchObject({
    port: '3',
    maxFiles: '2',
    uploads: 'false',
    maxFileSize: '4MB',
  });
  expect(readSettings(['--uploads', '--port', '3'], {}).uploads).toBe('true');
  expect(readSettings(['--uploads', 'off'], {}).uploads).toBe('off');
});

test('a byte order mark or a blank line in a file of variables hides no setting', () => {
  const env = { '\ufeffSOFTDROP_JWT_SECRET': 'key', '  \nSOFTDROP_MAX_FILES': '2' };
  expect(readSettings([], env)).toMatchObject({ jwtSecret: 'key', maxFiles: '2' });
});

test('the address that Kubernetes puts in SOFTDROP_PORT for a service of that name is no setting', () => {
  expect(readSettings([], { SOFTDROP_PORT: 'tcp://10.96.0.7:80' }).port).toBeUndefined();
  expect(readSettings([], { SOFTDROP_PORT: '80' }).port).toBe('80');
});

test.each([
  [['--max-filesize', '1'], {}, /Did you mean --max-file-size/],
  [[], { SOFTDROP_ALLOWED_ORIGIN: '*' }, /Did you mean SOFTDROP_ALLOWED_ORIGINS/],
  [['--port'], {}, /--port needs a value/],
  [['--data-dir', '--port', '1'], {}, /--data-dir needs a value/],
  [['--max-file-size', '10', 'MiB'], {}, /"MiB" belongs to no flag/],
])('the slip in %j %j is named', (args, env, message) => expect(() => readSettings(args, env)).toThrow(message));

test('--help lists every setting', () => {
  const { stdout } = run('serve', '--help');
  for (const name of SETTING_NAMES) {
    expect(stdout).toMatch(new RegExp(`${flagOf(name)} .*${variableOf(name)}\n`));
  }
});

test('a start that cannot work says what to do', async () => {
  const server = await startServer();
  const file = join(scratchFolder(), 'a-file');
  writeFileSync(file, '');
  expectRefusal(['serve', '--max-file-size', 'huge'], /SOFTDROP_MAX_FILE_SIZE.*"huge"/);
  expectRefusal(['serve', '--port', `${server.port}`], /is in use.*--port/);
  expectRefusal(['serve', '--port', '0', '--data-dir', server.dataDir], /Another Softdrop is using/);
  expectRefusal(['serve', '--port', '0', '--data-dir', join(file, 'data')], /Cannot use .*SOFTDROP_DATA_DIR/);
  expectRefusal(['serv'], /Did you mean "serve"/);
});

test('data from a newer version is refused', async () => {
  const server = await startServer();
  await server.stop();
  new Sqlite(join(server.dataDir, 'softdrop.db')).exec('update schema_version set version = version + 1').close();
  expectRefusal(['serve', '--port', '0', '--data-dir', server.dataDir], /written by a newer Softdrop/);
});

test('a migration runs once, keeps the rows, and leaves nothing of itself when it fails', async () => {
  const db = await openSqlite(join(scratchFolder(), 'a.db'));
  const addColumn = 'alter table counters add column added text';
  await migrate(db);
  await db.write((trx) => trx.insertInto('counters').values({ key: 'kept', count: 1, resetsAt: 1 }).execute());
  await expect(migrate(db, [...MIGRATIONS, () => [addColumn, 'not sql']])).rejects.toThrow(/syntax/);
  for (let round = 0; round < 2; round++) await migrate(db, [...MIGRATIONS, () => [addColumn]]);
  expect(await db.read.selectFrom('counters').selectAll().execute()).toEqual([
    { key: 'kept', count: 1, resetsAt: 1, added: null },
  ]);
  await db.close();
});

test('claims, delivery and mounting are not loaded until they are set up', async () => {
  const env = forbiddingModules(/server\/(claims|delivery|mount)\/|node_modules\/file-type\//);
  const server = await startCommand({}, { env });
  onTestFinished(server.close);
  expect(await md5At((await new Api(server.url).send('text')).url)).toBe(md5('text'));
  await expect(startCommand({ DELIVER_TO: scratchFolder() }, { env })).rejects.toThrow('A forbidden module was loaded');
});
