import { randomBytes } from 'node:crypto';
import { withS3 } from './minio.js';
import { query } from './postgres.js';

/** Gives one JSON object: the number of rows in each table that has any. */
export const ROW_COUNTS = `select coalesce(json_object_agg(tablename, count), '{}') as counts from (
  select tablename, (xpath('//count/text()', query_to_xml('select count(*) from ' || tablename, false, true, '')))[1]::text::int as count
  from pg_tables where schemaname = current_schema() and tablename not in ('schema_version', 'installation') offset 0
) tables where count > 0`;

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
    /** The keys of multipart uploads. Without a prefix MinIO lists those of all its buckets, so each is asked for again. */
    unfinished: () =>
      place.s3(async (client) => {
        const keysUnder = async (Prefix) =>
          ((await client.listMultipartUploads({ Bucket: name, Prefix })).Uploads ?? []).map(({ Key }) => Key);
        return (await Promise.all([...new Set(await keysUnder())].map(keysUnder))).flat();
      }),
    /** The first thousand objects, without the mark. */
    objects: () =>
      place.s3(
        async (client) => (await client.listObjectsV2({ Bucket: name, Prefix: `${prefix}/files/` })).Contents ?? [],
      ),
    stored: async () => [...(await place.objects()).map(({ Key }) => Key), ...(await place.unfinished())],
    rowCounts: async () => (await place.query(ROW_COUNTS))[0].counts,
  };
  return place;
}

export function newPlace(servers) {
  return placeNamed(`test${randomBytes(8).toString('hex')}`, servers).create();
}
