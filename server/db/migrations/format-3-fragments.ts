import type { Migration } from './migration.js';

/** The parts of chunks that have not arrived whole. */
export const fragments: Migration = () => [
  `create table fragments (
    "uploadId" text not null references uploads (id) on delete cascade, number bigint not null, start bigint not null,
    size bigint not null, crc32 bigint not null, "blobKey" text not null, "createdAt" bigint not null,
    primary key ("uploadId", number, start))`,
  `create index fragments_by_blob on fragments ("blobKey")`,
  `create index fragments_by_age on fragments ("createdAt")`,
];
