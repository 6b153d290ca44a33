// PostgreSQL as operators run it: behind a pooler, on a socket, and with a user who may not create tables.
import { randomBytes } from 'node:crypto';
import { cpSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Api, md5At } from '../support/api.js';
import { md5, MiB, randomData } from '../support/data.js';
import { forThisTest } from '../support/engine.js';
import { scratchFolder, startServer, startService } from '../support/service.js';
import { startPgBouncer } from './support/pgbouncer.js';
import { newPlace, sharedServers } from './support/place.js';
import { DATABASE_PASSWORD, query } from './support/postgres.js';

/** A user whose schema is chosen as the manual says. */
async function newUser({ schema, owns = false } = {}) {
  const { postgres } = sharedServers();
  const name = `user${randomBytes(8).toString('hex')}`;
  schema ??= `of_${name}`;
  await query(postgres, `create user ${name} password '${DATABASE_PASSWORD}'`);
  await query(postgres, `alter role ${name} set search_path = ${schema}`);
  if (owns) await query(postgres, `create schema ${schema} authorization ${name}`);
  return { name, schema, url: postgres.replace('softdrop', name) };
}

describe('behind PgBouncer in transaction mode', () => {
  const startPooler = async () => forThisTest(startPgBouncer((await newUser({ owns: true })).url));

  test.each(['SIGTERM', 'SIGKILL'])('a single node keeps a second out, and starts again after %s', async (signal) => {
    const { url: databaseUrl } = await startPooler();
    const server = await startServer({ DATABASE_URL: databaseUrl });
    const { url } = await new Api(server.url).send('hello');
    const copy = scratchFolder();
    cpSync(server.dataDir, copy, { recursive: true });
    await expect(startService({ databaseUrl, dataDir: copy })).rejects.toThrow(/another Softdrop is using it/);
    await server.stop(signal);
    const locks =
      "select 1 from pg_locks join pg_stat_activity using (pid) where locktype = 'advisory' and usename = $1";
    await server.start();
    expect(await md5At(url)).toBe(md5('hello'));
    await server.stop(signal);
    await expect.poll(() => query(sharedServers().postgres, locks, [new URL(databaseUrl).username])).toEqual([]);
  });

  test('two nodes serve one upload', async () => {
    const settings = { databaseUrl: (await startPooler()).url, storageUrl: (await newPlace()).storageUrl };
    const [first, second] = await Promise.all([startService(settings), startService(settings)]);
    const [api, data] = [new Api(first.url), randomData(9 * MiB)];
    await (await api.open(data)).putAll([0]);
    const { url } = await new Api(second.url, api.headers).send(data);
    expect(await md5At(url.replace(second.url, first.url))).toBe(md5(data));
  });

  test('?options= is refused with the way that works', async () => {
    const databaseUrl = `${(await startPooler()).url}?options=-csearch_path%3Dother`;
    await expect(startService({ databaseUrl })).rejects.toThrow(/ALTER ROLE the_user SET search_path/);
  });
});

test("the single node's lock holds up no vacuum, and outlasts a limit on idle transactions", async () => {
  const { postgres } = sharedServers();
  const { name, url } = await newUser({ owns: true });
  await query(postgres, `alter role ${name} set idle_in_transaction_session_timeout = 50`);
  await startService({ databaseUrl: url });
  const holder = `select backend_xid, backend_xmin from pg_stat_activity
    where usename = $1 and state = 'idle in transaction' and now() - state_change > '200 ms' and query like '%keepalives%'`;
  await expect
    .poll(() => query(postgres, holder, [name]), { timeout: 30_000 })
    .toEqual([{ backend_xid: null, backend_xmin: null }]);
});

test('a URL may name a socket in place of a host', async () => {
  const { name, url } = await newUser({ owns: true });
  const [{ unix_socket_directories: folder }] = await query(sharedServers().postgres, 'show unix_socket_directories');
  const urlWith = (host) =>
    `postgresql://${name}:${DATABASE_PASSWORD}@/postgres?host=${host}&port=${new URL(url).port}`;
  const service = await startService({ databaseUrl: urlWith(folder) });
  expect(await md5At((await new Api(service.url).send('hello')).url)).toBe(md5('hello'));
  const clients = 'select distinct client_addr from pg_stat_activity where usename = $1';
  expect(await query(sharedServers().postgres, clients, [name])).toEqual([{ client_addr: null }]);
  await expect(startService({ databaseUrl: urlWith('/nowhere') })).rejects.toThrow(/at \/nowhere.*server's socket/);
});

test('a user without CREATE runs on tables that exist, and is told when they need the owner', async () => {
  const owner = await newUser({ owns: true });
  const { name, url: databaseUrl } = await newUser({ schema: owner.schema });
  const asOwner = await startService({ databaseUrl: owner.url });
  await query(owner.url, `grant usage on schema ${owner.schema} to ${name}`);
  await expect(asOwner.restart({ databaseUrl })).rejects.toThrow(/permission denied.*GRANT SELECT, INSERT/);

  await query(owner.url, `grant select, insert, update, delete on all tables in schema ${owner.schema} to ${name}`);
  const service = await asOwner.restart({ databaseUrl });
  expect(await md5At((await new Api(service.url).send('hello')).url)).toBe(md5('hello'));

  await query(owner.url, 'update schema_version set version = 0');
  await expect(service.restart()).rejects.toThrow(/Start once as the user who owns/);
});
