import { randomBytes } from 'node:crypto';
import { withS3 } from './minio.js';
import { query } from './postgres.js';

const ALWAYS_FILLED = ['schema_version', 'installation'];

export const sharedServers = () => ({ postgres: process.env.TEST_POSTGRES_URL, s3: process.env.AWS_ENDPOINT_URL });

/** A schema and a bucket for one service. The prefix needs escaping, as people's do. */
export function placeNamed(name, { postgres, s3 } = sharedServers()) {
  const prefix = 'drop box/ü+1';
  const databaseUrl = `${postgres}?options=-csearch_path%3D${name}`;
  const place = {
    bucket: name,
    prefix,
    endpoint: s3,
    databaseUrl,
    storageUrl: `s3://${name}/${prefix}`,
    query: (text, values) => query(databaseUrl, text, values),
    s3: (work) => withS3(s3, work),
    async create() {
      await query(postgres, `create schema ${name}`);
      await place.s3((client) => client.createBucket({ Bucket: name }));
      return place;
    },
    unfinished: () =>
      place.s3(async (client) =>
        ((await client.listMultipartUploads({ Bucket: name })).Uploads ?? []).map(({ Key }) => Key),
      ),
    /** The first thousand objects, without the mark. */
    objects: () =>
      place.s3(
        async (client) => (await client.listObjectsV2({ Bucket: name, Prefix: `${prefix}/files/` })).Contents ?? [],
      ),
    stored: async () => [...(await place.objects()).map(({ Key }) => Key), ...(await place.unfinished())],
    /** The number of rows in each table that has any. */
    async rowCounts() {
      const tables = await place.query('select tablename from pg_tables where schemaname = $1', [name]);
      const names = tables.map(({ tablename }) => tablename).filter((table) => !ALWAYS_FILLED.includes(table));
      const [counts] = await place.query(
        `select ${names.map((table) => `(select count(*)::int from ${table}) ${table}`)}`,
      );
      return Object.fromEntries(Object.entries(counts).filter(([, count]) => count > 0));
    },
  };
  return place;
}

export function newPlace(servers) {
  return placeNamed(`test${randomBytes(8).toString('hex')}`, servers).create();
}
