import type { Migration } from './migration.js';

/** The name that a large file was sent under, by which its next version finds it. See `files/versions.ts`. */
export const versions: Migration = () => [
  `alter table files add column "versionKey" text`,
  `update files set "versionKey" = (select substr(min(path), 1, 500) from entries where "fileId" = files.id)
    where "fileMd5" is not null and size >= 4194304`,
  `create index files_by_version on files (owner, "versionKey", "createdAt") where "versionKey" is not null`,
];
