import type { Migration } from './migration.js';

export const earlyLinks: Migration = () => [
  `create table early_links (
    token text primary key, owner text not null, "keyHash" text not null, address text, "keyDigest" text,
    percent integer not null, paused integer not null, "heardAt" bigint not null, "expiresAt" bigint not null)`,
  `create unique index early_links_by_key on early_links (owner, "keyHash")`,
  `create index early_links_by_address on early_links (address)`,
  `create index early_links_by_expiry on early_links ("expiresAt")`,
];
