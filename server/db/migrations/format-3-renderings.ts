import type { Migration } from './migration.js';

/** Resized pictures that are kept. `sourceId` has no foreign key, since it is looked up after its file's row has gone. */
export const renderings: Migration = () => [
  `create table renderings (
    "sourceId" text not null, variant text not null, "fileId" text not null references files (id) on delete cascade,
    primary key ("sourceId", variant))`,
  `create index renderings_by_file on renderings ("fileId")`,
];
