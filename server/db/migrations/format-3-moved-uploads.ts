import type { Migration } from './migration.js';

/**
 * `uploads."fileId"` is no longer a foreign key, so that an upload can outlive a file that delivery has moved. SQLite
 * drops a constraint only with its column.
 */
export const movedUploads: Migration = () => [
  `alter table uploads add column "newFileId" text`,
  `update uploads set "newFileId" = "fileId"`,
  `drop index uploads_by_file`,
  `alter table uploads drop column "fileId"`,
  `alter table uploads rename column "newFileId" to "fileId"`,
  `create index uploads_by_file on uploads ("fileId")`,
];
