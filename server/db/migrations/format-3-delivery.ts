import type { Migration } from './migration.js';

export const delivery: Migration = () => [
  // "transferId" is no foreign key: a job outlives a deleted transfer, to remove what it had begun to write.
  `create table deliveries (
    id text primary key references outbox (id) on delete cascade, "transferId" text not null, attempt integer not null,
    target text not null, state text not null, staging text, path text)`,
  `create index deliveries_by_transfer on deliveries ("transferId")`,
  `create index deliveries_by_path on deliveries (path)`,

  `create table moved_orders (
    owner text not null, "idempotencyKey" text not null, outcome text not null, "forgetAt" bigint not null,
    primary key (owner, "idempotencyKey"))`,
  `create index moved_orders_by_age on moved_orders ("forgetAt")`,
];
