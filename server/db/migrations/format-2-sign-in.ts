import type { Migration } from './migration.js';

export const signInTables: Migration = () => [
  `create table users (
    id text primary key, owner text not null unique, name text not null, email text, groups text not null,
    "seenAt" bigint not null)`,
  `create index users_by_age on users ("seenAt")`,

  `create table sessions (
    hash text primary key, owner text not null references users (owner) on delete cascade, "expiresAt" bigint not null)`,
  `create index sessions_by_owner on sessions (owner)`,
  `create index sessions_by_expiry on sessions ("expiresAt")`,

  `create table api_keys (
    id text primary key, hash text not null unique, owner text not null references users (owner) on delete cascade,
    name text not null, "createdAt" bigint not null, "expiresAt" bigint not null, "lastUsedAt" bigint)`,
  `create index api_keys_by_owner on api_keys (owner)`,

  `alter table transfers add column verified text`,
];
