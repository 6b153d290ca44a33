// A fixture of PostgreSQL and S3: `dump.sql` is pg_dump's, and `bucket/` has the objects under the prefix.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { awsVariables, startMinio } from './minio.js';
import { newPlace, sharedServers } from './place.js';
import { query, startPostgres } from './postgres.js';
import { postgresProgram } from './programs.js';

/** A place with a whole database, so that no other test's nodes are connected to it. */
export async function newInstallation(servers = sharedServers()) {
  const name = `test${randomBytes(8).toString('hex')}`;
  await query(servers.postgres, `create database ${name}`);
  const place = await newPlace(servers);
  const databaseUrl = servers.postgres.replace(/\w+$/, name);
  return {
    ...place,
    databaseUrl,
    query: (text, values) => query(databaseUrl, text, values),
    settings: { DATABASE_URL: databaseUrl, STORAGE_URL: place.storageUrl },
  };
}

/** The bytes of each object, by its key below the prefix. */
export function objectsOf({ s3, bucket: Bucket, prefix }) {
  return s3(async (client) => {
    const objects = {};
    for (const { Key } of (await client.listObjectsV2({ Bucket })).Contents ?? []) {
      const { Body } = await client.getObject({ Bucket, Key });
      objects[Key.slice(prefix.length + 1)] = Buffer.from(await Body.transformToByteArray());
    }
    return objects;
  });
}

/** Without the lines that only psql reads, which differ in each dump. */
export function dumpOf({ databaseUrl }) {
  const dump = execFileSync(postgresProgram('pg_dump'), ['--inserts', '--no-owner', databaseUrl], { encoding: 'utf8' });
  return dump.replace(/^\\(un)?restrict .*\n/gm, '');
}

/** Has `write` fill an installation on new servers, and saves that in `folder`. */
export async function recordCluster(folder, write) {
  const [postgres, minio] = [await startPostgres(), await startMinio()];
  try {
    const place = await newInstallation({ postgres: postgres.url, s3: minio.url });
    await write(place.settings, awsVariables(minio.url));
    writeFileSync(join(folder, 'dump.sql'), dumpOf(place));
    for (const [key, bytes] of Object.entries(await objectsOf(place))) {
      mkdirSync(dirname(join(folder, 'bucket', key)), { recursive: true });
      writeFileSync(join(folder, 'bucket', key), bytes);
    }
  } finally {
    await Promise.all([postgres.close(), minio.close()]);
  }
}

export async function restoreCluster({ folder }) {
  const place = await newInstallation();
  await place.query(readFileSync(join(folder, 'dump.sql'), 'utf8'));
  await place.s3(async (client) => {
    for (const key of readdirSync(join(folder, 'bucket'), { recursive: true })) {
      const path = join(folder, 'bucket', key);
      if (statSync(path).isDirectory()) continue;
      await client.putObject({ Bucket: place.bucket, Key: `${place.prefix}/${key}`, Body: readFileSync(path) });
    }
  });
  return place;
}
