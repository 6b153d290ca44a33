import type { Migration } from './migration.js';

/** Paths as their sender gave them, beside the cleaned ones. Earlier formats kept only the cleaned ones. */
export const originalPaths: Migration = () => [
  `alter table entries add column "originalPath" text`,
  `alter table manifests add column "originalFolders" text`,
  `alter table uploads add column "originalName" text`,
];
