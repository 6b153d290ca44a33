// Which arrangements start, and what the others are told.
import { once } from 'node:events';
import { cpSync, existsSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { Api, md5At } from '../support/api.js';
import { md5, MiB, randomData } from '../support/data.js';
import { freePort } from '../support/ports.js';
import { scratchFolder, startServer, startService } from '../support/service.js';
import { newPlace, sharedServers } from './support/place.js';
import { DATABASE_PASSWORD, query } from './support/postgres.js';

afterEach(() => vi.unstubAllEnvs());

async function refusalOf(options) {
  const error = await startService(options).catch((refusal) => refusal);
  expect(error.name).toBe('StartError');
  expect(error.message).not.toContain(DATABASE_PASSWORD);
  return error.message;
}

test.each([['databaseUrl'], ['storageUrl'], ['databaseUrl', 'storageUrl']].map((names) => [names]))(
  'with %j, an upload resumes and a link works after a restart',
  async (names) => {
    const [place, dataDir, data] = [await newPlace(), join(scratchFolder(), 'data'), randomData(9 * MiB)];
    const service = await startService({ dataDir, ...Object.fromEntries(names.map((name) => [name, place[name]])) });
    const api = new Api(service.url);
    await (await api.open(data)).putAll([0]);
    const second = await service.restart();
    expect((await api.open(data)).held).toEqual([0]);
    const { url } = await api.send(data);
    await second.restart();
    expect(await md5At(url)).toBe(md5(data));
    expect(existsSync(dataDir)).toBe(names.length === 1);
  },
);

test('two nodes cannot share a database while each has its own disk, even a copied one', async () => {
  const { databaseUrl } = await newPlace();
  const first = await startService({ databaseUrl });
  const copy = scratchFolder();
  cpSync(first.dataDir, copy, { recursive: true });
  expect(await refusalOf({ databaseUrl, dataDir: copy })).toMatch(/another Softdrop is using it.*STORAGE_URL/);
  await first.app.close();
  expect(await refusalOf({ databaseUrl })).toMatch(/this node's data folder does not have them/);
});

test("a node with one half of a cluster's settings is refused", async () => {
  const [{ databaseUrl, storageUrl }, other] = [await newPlace(), await newPlace()];
  await startService({ databaseUrl, storageUrl });
  expect(await refusalOf({ databaseUrl })).toContain(`keeps its files in ${storageUrl}`);
  expect(await refusalOf({ databaseUrl, storageUrl: other.storageUrl })).toContain(`keeps its files in ${storageUrl}`);
  expect(await refusalOf({ storageUrl })).toMatch(/belong to another database/);
  expect(await refusalOf({ storageUrl, databaseUrl: other.databaseUrl })).toMatch(/belong to another database/);
});

test('a data folder may turn to S3 while it is empty, but neither half can be swapped under its links', async () => {
  const [{ storageUrl }, other] = [await newPlace(), await newPlace()];
  const onS3 = await (await startService()).restart({ storageUrl });
  const onDisk = await startService();
  for (const { url, app } of [onS3, onDisk]) await new Api(url).send('hello').then(() => app.close());
  expect(await refusalOf({ dataDir: onS3.dataDir })).toMatch(/keeps its files in s3:/);
  expect(await refusalOf({ dataDir: onDisk.dataDir, storageUrl: other.storageUrl })).toMatch(/in a data folder/);
  expect(await refusalOf({ dataDir: onDisk.dataDir, databaseUrl: other.databaseUrl })).toMatch(/another database/);
});

test('files that were copied to another bucket are found there, and the old one no longer passes', async () => {
  const [{ databaseUrl, storageUrl, ...old }, next] = [await newPlace(), await newPlace()];
  const service = await startService({ databaseUrl, storageUrl });
  const { url } = await new Api(service.url).send('hello');
  for (const Key of [...(await old.stored()), `${old.prefix}/installation`]) {
    const CopySource = encodeURIComponent(`${old.bucket}/${Key}`);
    await old.s3((s3) => s3.copyObject({ Bucket: next.bucket, Key, CopySource }));
  }
  await service.restart({ storageUrl: next.storageUrl });
  expect(await md5At(url)).toBe(md5('hello'));
  expect(await refusalOf({ databaseUrl, storageUrl })).toContain(`keeps its files in ${next.storageUrl}`);
});

test('a wrong DATABASE_URL is told what to fix, without its password', async () => {
  const { postgres } = sharedServers();
  await query(postgres, `create user visitor password '${DATABASE_PASSWORD}'`);
  await query(postgres, "create database latin template template0 encoding 'LATIN1'");
  for (const [databaseUrl, advice] of [
    [postgres.replace('@', 'x@'), /password authentication failed.*Check the user and the password/],
    [postgres.replace(`:${DATABASE_PASSWORD}`, ''), /Check the user and the password/],
    [postgres.replace(/postgres$/, 'absent'), /Create the database first/],
    [postgres.replace(/postgres$/, 'latin'), /ENCODING 'UTF8'/],
    [postgres.replace('softdrop', 'visitor'), /may not create tables/],
    [postgres.replace(/:\d+\//, `:${await freePort()}/`), /ECONNREFUSED.*Check that it is running/],
    [`${postgres}?sslmode=verify-full`, /Turn SSL on/],
    [postgres.replace('@', '#@'), /write @ : \/ # \?/],
  ]) {
    expect(await refusalOf({ databaseUrl })).toMatch(advice);
  }
});

test('the command waits out a database that never answers, and then says so', async () => {
  const silent = createServer((socket) => socket.resume()).listen(0, '127.0.0.1');
  onTestFinished(() => void silent.close());
  await once(silent, 'listening');
  const starting = startServer({ DATABASE_URL: `postgres://127.0.0.1:${silent.address().port}/softdrop` });
  await expect(starting).rejects.toThrow(/softdrop: Cannot use PostgreSQL.*timeout.*Check that it is running/);
});

test('a wrong bucket, key or address is told what to fix', async () => {
  const { storageUrl } = await newPlace();
  expect(await refusalOf({ storageUrl: 's3://absent' })).toMatch(/Cannot use s3:\/\/absent: .*Create the bucket/);
  for (const [name, value, advice] of [
    ['AWS_SECRET_ACCESS_KEY', 'wrong', /Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY/],
    ['AWS_ACCESS_KEY_ID', 'wrong', /Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY/],
    ['AWS_ENDPOINT_URL', `http://127.0.0.1:${await freePort()}`, /ECONNREFUSED.*Check that the server is running/],
    ['AWS_ENDPOINT_URL', sharedServers().s3.replace('http', 'https'), /begins with http:\/\/ or https:\/\//],
  ]) {
    vi.stubEnv(name, value);
    expect(await refusalOf({ storageUrl })).toMatch(advice);
    vi.unstubAllEnvs();
  }
});
