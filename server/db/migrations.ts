import { sql } from 'kysely';
import { messageOf, StartError } from '../support/system-errors.js';
import type { Database } from './database.js';

/** Gives the statements that lead from the version before. `blob` is the database's type for bytes. */
type Migration = (types: { blob: string }) => string[];

const first: Migration = ({ blob }) => [
  `create table installation (id text primary key, storage text not null, marked integer not null)`,

  `create table files (
    id text primary key, owner text not null, address text, size bigint not null, md5 text not null,
    crc32 bigint not null, blocks ${blob} not null, "fileMd5" text, "chunkSize" bigint,
    "createdAt" bigint not null, "releaseAt" bigint)`,
  `create index files_by_name on files (owner, "fileMd5", size) where "fileMd5" is not null`,
  `create index files_by_owner_release on files (owner, "releaseAt") where "releaseAt" is not null`,
  `create index files_by_release on files ("releaseAt") where "releaseAt" is not null`,

  `create table uploads (
    id text primary key, owner text not null, address text, protocol text not null, "fileMd5" text not null,
    size bigint not null, "sizeKnown" integer not null, "chunkSize" bigint not null, name text not null, details text,
    "createdAt" bigint not null, "expiresAt" bigint not null, "fileId" text references files (id) on delete cascade)`,
  `create index uploads_by_name on uploads (owner, "fileMd5", size)`,
  `create index uploads_by_expiry on uploads ("expiresAt")`,
  `create index uploads_by_file on uploads ("fileId")`,

  `create table chunks (
    "uploadId" text not null references uploads (id) on delete cascade, number bigint not null,
    start bigint not null, size bigint not null, crc32 bigint not null, "blobKey" text,
    primary key ("uploadId", number))`,

  `create table assemblies (
    "uploadId" text primary key references uploads (id) on delete cascade, "blobKey" text not null,
    "leaseUntil" bigint not null, size bigint, md5 text, sources text)`,

  `create table loose_blobs (key text primary key, "dueAt" bigint not null)`,
  `create index loose_blobs_by_due on loose_blobs ("dueAt")`,

  `create table space_used (scope text primary key, bytes bigint not null, "openUploads" bigint not null)`,

  `create table transfers (
    id text primary key, token text not null unique, "deleteToken" text not null unique, owner text not null,
    "idempotencyKey" text, "requestHash" text, "createdAt" bigint not null, "expiresAt" bigint not null,
    size bigint not null, "fileCount" integer not null, label text not null, simple integer,
    "insideOnly" integer not null, private integer not null, "passwordHash" text, "maxDownloads" bigint,
    downloads bigint not null, "formOwner" text, "forwardUrl" text, "mailReport" text, "zipFileId" text)`,
  `create unique index transfers_by_key on transfers (owner, "idempotencyKey") where "idempotencyKey" is not null`,
  `create index transfers_by_owner on transfers (owner, "createdAt", id)`,
  `create index transfers_by_age on transfers ("createdAt", id)`,
  `create index transfers_by_expiry on transfers ("expiresAt")`,
  `create index transfers_by_form_owner on transfers ("formOwner", "createdAt") where "formOwner" is not null`,

  `create table manifests (
    "transferId" text primary key references transfers (id) on delete cascade,
    "searchText" text not null, fields text not null, readme ${blob}, metadata ${blob})`,

  `create table entries (
    "transferId" text not null references transfers (id) on delete cascade, position integer not null,
    "fileId" text not null references files (id), path text not null, primary key ("transferId", position))`,
  `create index entries_by_file on entries ("fileId")`,

  `create table field_keys (
    key text not null, "createdAt" bigint not null,
    "transferId" text not null references transfers (id) on delete cascade,
    primary key (key, "createdAt", "transferId"))`,
  `create index field_keys_by_transfer on field_keys ("transferId")`,

  `create table tickets (
    token text primary key, "transferId" text not null references transfers (id) on delete cascade,
    "expiresAt" bigint not null)`,
  `create index tickets_by_transfer on tickets ("transferId")`,
  `create index tickets_by_expiry on tickets ("expiresAt")`,

  `create table ended_links (
    token text primary key, "deleteToken" text not null unique, reason text not null, "forgetAt" bigint not null)`,
  `create index ended_links_by_age on ended_links ("forgetAt")`,

  `create table counters (key text primary key, count bigint not null, "resetsAt" bigint not null)`,
  `create index counters_by_reset on counters ("resetsAt")`,

  `create table outbox (
    id text primary key, kind text not null, payload text not null, "createdAt" bigint not null,
    "dueAt" bigint not null, attempts integer not null, "lastError" text, "failedAt" bigint)`,
  `create index outbox_by_due on outbox ("dueAt")`,
];

/** A released migration is never edited: a change is a new one at the end. */
export const MIGRATIONS: readonly Migration[] = [first];

/** Ranges of keys and pages of lists rely on SQLite's order of texts. PostgreSQL's follows a language: Danish has aa last. */
function inByteOrder(statement: string): string {
  return statement.replace(/\btext\b/g, 'text collate "C"');
}

/** Brings the schema up to date in one transaction, so that a crash leaves the version before. */
export async function migrate(db: Database, migrations = MIGRATIONS): Promise<void> {
  await db.write(async (trx) => {
    await sql`create table if not exists schema_version (version integer not null)`.execute(trx);
    const { version = 0 } = (await trx.selectFrom('schema_version').selectAll().executeTakeFirst()) ?? {};
    if (version > migrations.length) {
      throw new StartError(
        `The data was written by a newer Softdrop (format ${version}; this one reads up to ${migrations.length}). ` +
          'Upgrade Softdrop, or restore a backup from before the upgrade.',
      );
    }
    if (version === migrations.length) return;
    const types = { blob: db.dialect === 'sqlite' ? 'blob' : 'bytea' };
    for (const statement of migrations.slice(version).flatMap((migration) => migration(types))) {
      await sql.raw(db.dialect === 'sqlite' ? statement : inByteOrder(statement)).execute(trx);
    }
    await trx.deleteFrom('schema_version').execute();
    await trx.insertInto('schema_version').values({ version: migrations.length }).execute();
  }, 'schema');
}

/** For a reader that must not migrate, since an older service may be running. */
export async function checkVersion({ read }: Database): Promise<void> {
  const found = await read
    .selectFrom('schema_version')
    .selectAll()
    .executeTakeFirst()
    .catch((cause: unknown) => {
      throw new StartError(`The database holds no records of Softdrop that can be read: ${messageOf(cause)}.`, {
        cause,
      });
    });
  if (found?.version === MIGRATIONS.length) return;
  throw new StartError(
    `The data has format ${found?.version}, and this Softdrop reads ${MIGRATIONS.length}. Use the service's version.`,
  );
}
