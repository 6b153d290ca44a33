/** File requests, the transfers that answer them, and the mails that invite to them. */
export const fileRequests = [
  `create table requests (
    id text primary key, token text not null unique, owner text not null, address text, "ownerLimits" text not null,
    "ownerName" text, "createdAt" bigint not null, "recordBytes" bigint not null, title text not null, note text,
    "passwordHash" text, "expiresAt" bigint, "closedAt" bigint, "maxUses" bigint, "maxFiles" bigint,
    "maxFileSize" bigint, "maxTransferSize" bigint, "maxTotalSize" bigint, "allowedTypes" text, "keepMs" bigint,
    "notifyEmail" text, language text, uses bigint not null, "receivedBytes" bigint not null, "forgetAt" bigint,
    "keyDigest" text)`,
  `create index requests_by_owner on requests (owner, "createdAt", id)`,
  `create index requests_to_forget on requests ("forgetAt") where "forgetAt" is not null`,

  // No foreign key: what has arrived outlives its request.
  `alter table transfers add column "requestId" text`,
  `create index transfers_by_request on transfers ("requestId", "createdAt", id) where "requestId" is not null`,

  `create table invitations (
    id text primary key, "requestId" text not null references requests (id) on delete cascade,
    recipient text not null, state text not null, reply text, "createdAt" bigint not null, "updatedAt" bigint not null)`,
  `create index invitations_by_request on invitations ("requestId")`,
];
