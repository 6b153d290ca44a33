import type { Migration } from './migration.js';

export const exportTickets: Migration = () => [
  `create table exports (
    token text primary key, owner text not null, name text not null, "transferIds" text not null,
    "entryCount" integer not null, "expiresAt" bigint not null)`,
  `create index exports_by_owner on exports (owner, "expiresAt")`,
  `create index exports_by_expiry on exports ("expiresAt")`,
];
