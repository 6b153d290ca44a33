import type { Migration } from './migration.js';

/** What My files and the admin page show, and sort by. */
export const lists: Migration = () => [
  `alter table transfers add column "savedAt" bigint`,
  `create index transfers_by_size on transfers (size, id)`,
  `alter table requests add column "closedByAdmin" integer not null default 0`,
  `create index requests_by_age on requests ("createdAt", id)`,
];
