import { fileRequests } from './format-2-requests.js';
import { scanning } from './format-2-scanning.js';
import { signInTables } from './format-2-sign-in.js';
import type { Migration } from './migration.js';

export const format2: Migration = (types) => [
  // What the sender tells the recipient.
  `alter table transfers add column title text`,
  `alter table transfers add column message text`,
  `alter table transfers add column "senderName" text`,
  `alter table transfers add column "senderEmail" text`,
  `alter table transfers add column "notifySender" integer not null default 0`,
  `alter table transfers add column language text`,

  // The server holds only ciphertext.
  `alter table transfers add column encrypted integer not null default 0`,

  // How long browsers and proxies may keep a link's files.
  `alter table transfers add column "cacheSeconds" integer not null default 0`,

  // What a zip restores besides names and bytes.
  `alter table entries add column "modifiedAt" bigint`,
  `alter table entries add column executable integer not null default 0`,
  `alter table manifests add column folders text`,
  `alter table transfers add column "zipPending" integer not null default 0`,

  // A recipient keeps their ticket until the files have reached them.
  `alter table tickets add column purpose text not null default 'download'`,
  `alter table tickets add column recipient text`,
  `alter table tickets add column delivered text`,
  `alter table tickets add column "deliveredAt" bigint`,
  `alter table tickets add column reissued integer not null default 0`,
  `create index tickets_by_recipient on tickets ("transferId", recipient)`,

  // Quotas. Transfers of format 1 were never charged for their records, and keep 0.
  `alter table transfers add column address text`,
  `alter table transfers add column "recordBytes" bigint not null default 0`,
  `alter table space_used add column "recordBytes" bigint not null default 0`,
  `alter table uploads add column deferred integer not null default 0`,
  `create table reservations (
    id text primary key, owner text not null, address text, bytes bigint not null, "recordBytes" bigint not null,
    "dueAt" bigint not null)`,
  `create index reservations_by_due on reservations ("dueAt")`,

  // What became of each mail, and the links whose senders may need a reminder.
  `create table mails (
    id text primary key, "transferId" text not null references transfers (id) on delete cascade, kind text not null,
    recipient text not null, subject text, state text not null, reply text, "createdAt" bigint not null,
    "updatedAt" bigint not null)`,
  `create index mails_by_transfer on mails ("transferId", kind)`,
  `create index transfers_to_remind on transfers ("expiresAt") where "notifySender" = 1 and downloads = 0`,

  ...signInTables(types),
  ...fileRequests,
  ...scanning(types),
];
