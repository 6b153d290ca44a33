import type { Migration } from './migration.js';

export const scanning: Migration = ({ blob }) => [
  `create table scans ("fileId" text primary key, verdict text, signature text, "expiresAt" bigint not null)`,
  `create index scans_by_expiry on scans ("expiresAt")`,

  `create table findings (
    id text primary key, "createdAt" bigint not null, verdict text not null, signature text, path text not null,
    size bigint not null, md5 text not null, owner text not null, address text)`,
  `create index findings_by_age on findings ("createdAt", id)`,
  `create index findings_by_md5 on findings (md5)`,

  `create table pending_orders (
    id text primary key, sealed ${blob} not null, linked integer not null, "expiresAt" bigint not null)`,
  `create index pending_orders_by_expiry on pending_orders ("expiresAt")`,
];
