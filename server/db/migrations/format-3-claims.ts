import type { Migration } from './migration.js';

/** A transfer that an application has claimed has a secret key, which signs its URLs. */
export const claims: Migration = () => [`alter table transfers add column "claimKey" text`];
