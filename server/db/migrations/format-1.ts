// Released, so never edited.
import type { Migration } from './migration.js';

export const format1: Migration = ({ blob }) => [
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
