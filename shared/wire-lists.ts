// The JSON of the owner's API and of the admin API. The pages import only the types.
import Type, { type Static } from 'typebox';
import { TRANSFER_OPTIONS } from './transfer-options.js';
import { Fields, MAX_PATH_LENGTH, OriginalPath, Transfer } from './wire.js';

export const Time = Type.String({ description: 'ISO 8601, in UTC.' });
export const Next = Type.Optional(
  Type.String({ description: 'Send as `after` for the next page. Absent on the last.' }),
);

export const Facts = Type.Object({
  id: Type.String(),
  label: Type.String({ description: 'What lists show, and what the download is saved as.' }),
  createdAt: Time,
  expiresAt: Time,
  permanent: Transfer.properties.permanent,
  size: Type.Integer(),
  fileCount: Type.Integer(),
  downloads: Type.Integer(),
  maxDownloads: Type.Optional(Type.Integer()),
  hasPassword: Type.Boolean(),
  private: Type.Boolean(),
  claimed: Type.Optional(Type.Boolean({ description: 'An application has taken it over.' })),
  insideOnly: Type.Boolean(),
  encrypted: Type.Optional(Type.Boolean({ description: 'Sizes and counts then include the manifest.' })),
  title: Type.Optional(Type.String()),
  requestId: Type.Optional(Type.String({ description: 'The file request that a guest answered with it.' })),
});
export type TransferFacts = Static<typeof Facts>;

export const MailStatus = Type.Object({
  to: Type.String(),
  kind: Type.Enum(['link', 'download', 'reminder', 'arrival'], {
    description: 'All but `link` are notices to the owner.',
  }),
  state: Type.Enum(['waiting', 'delayed', 'sent', 'rejected', 'failed', 'skipped'], {
    description: '`sent`: the mail server took it. `delayed`: it is being retried. `skipped`: a limit stopped it.',
  }),
  reply: Type.Optional(Type.String({ description: "With `rejected`: the mail server's words." })),
  updatedAt: Time,
});
export type MailStatus = Static<typeof MailStatus>;

export const OwnTransfer = Type.Object({
  ...Facts.properties,
  message: Type.Optional(Type.String()),
  senderName: Type.Optional(Type.String()),
  senderEmail: Type.Optional(Type.String()),
  senderVerified: Type.Optional(
    Type.Enum(['name', 'both'], {
      description: "Whether the name, or the address too, comes from the sender's sign-in.",
    }),
  ),
  url: Type.String(),
  pageUrl: Type.String(),
  deleteUrl: Type.String(),
  files: Type.Array(
    Type.Object({
      path: Type.String(),
      originalPath: OriginalPath,
      size: Type.Integer(),
      md5: Type.String(),
      url: Type.String(),
    }),
  ),
  fields: Type.Optional(Fields),
  mails: Type.Optional(Type.Array(MailStatus)),
  requestTitle: Type.Optional(Type.String({ description: 'Of the request that it answers, unless that was deleted.' })),
  savedAt: Type.Optional(Type.String({ description: 'Of an answer: when its owner last downloaded all of it.' })),
});
export type OwnTransfer = Static<typeof OwnTransfer>;

export const OwnTransfers = Type.Object({ transfers: Type.Array(OwnTransfer), next: Next });
export type OwnTransfers = Static<typeof OwnTransfers>;

export const TransferChange = Type.Object(
  {
    label: Type.Optional(Type.String({ maxLength: MAX_PATH_LENGTH })),
    keepDays: Type.Optional(
      Type.Union([TRANSFER_OPTIONS.keepDays.schema, Type.Null()], {
        description: 'Counted from now. Null, for a sender who is granted `permanentLinks`: it never expires.',
      }),
    ),
    password: Type.Optional(
      Type.Union([TRANSFER_OPTIONS.password.schema, Type.Null()], { description: 'Null removes it.' }),
    ),
    maxDownloads: Type.Optional(
      Type.Union([TRANSFER_OPTIONS.maxDownloads.schema, Type.Null()], {
        description: 'Includes the downloads so far. Null removes it.',
      }),
    ),
  },
  { additionalProperties: false },
);
export type TransferChange = Static<typeof TransferChange>;

export const MailOrder = Type.Object(
  { mailTo: TRANSFER_OPTIONS.mailTo.schema, mailSubject: Type.Optional(TRANSFER_OPTIONS.mailSubject.schema) },
  { additionalProperties: false },
);
export type MailOrder = Static<typeof MailOrder>;

export const MailStatuses = Type.Object({ mails: Type.Array(MailStatus) });
export type MailStatuses = Static<typeof MailStatuses>;

export const OrderKey = Type.Object({
  key: Type.String({ minLength: 1, description: "The order's Idempotency-Key." }),
});

export const Withdrawal = Type.Object({
  mailedTo: Type.Array(Type.String(), { description: 'Those whose mail with the link had left, or was leaving.' }),
  delivered: Type.Optional(
    Type.Boolean({ description: 'The files had reached the folder or bucket, and stay there.' }),
  ),
});
export type Withdrawal = Static<typeof Withdrawal>;

export const Ticket = Type.Object({ url: Type.String(), expiresAt: Time });
export type Ticket = Static<typeof Ticket>;

export const Overview = Type.Object({
  version: Type.String(),
  uploadsEnabled: Type.Boolean(),
  transfers: Type.Integer(),
  openUploads: Type.Integer(),
  usedBytes: Type.Integer({ description: "Of senders' files, and the whole size of unfinished uploads." }),
  totalQuota: Type.Optional(Type.Integer()),
  freeBytes: Type.Optional(Type.Integer({ description: 'Absent where the store has no known end.' })),
  waitingNotices: Type.Integer(),
  failedNotices: Type.Integer(),
});
export type Overview = Static<typeof Overview>;

export const ownerFields = {
  owner: Type.String({
    description: '`user:<name>`, `oidc:<issuer>:<subject>`, `proxy:<name>`, `anonymous:<short hash>` or `none`.',
  }),
  ownerName: Type.Optional(Type.String({ description: 'The name and address of an owner who signs in.' })),
};

export const AllTransfers = Type.Object({
  transfers: Type.Array(Type.Object({ ...Facts.properties, ...ownerFields, formOwner: Type.Optional(Type.String()) })),
  next: Next,
});
export type AllTransfers = Static<typeof AllTransfers>;

export const OpenUploads = Type.Object({
  uploads: Type.Array(
    Type.Object({
      id: Type.String(),
      name: Type.String(),
      ...ownerFields,
      address: Type.Optional(Type.String()),
      protocol: Type.String(),
      size: Type.Optional(Type.Integer()),
      received: Type.Integer(),
      createdAt: Time,
      expiresAt: Time,
    }),
  ),
  next: Next,
});
export type OpenUploads = Static<typeof OpenUploads>;

export const FailedNotices = Type.Object({
  notices: Type.Array(
    Type.Object({
      id: Type.String(),
      kind: Type.String({ description: '`mail`, `webhook` or `delivery`.' }),
      about: Type.String({ description: "A mail's recipient, a webhook's type, or a delivery's transfer id." }),
      createdAt: Time,
      attempts: Type.Integer(),
      error: Type.String(),
      nextAttemptAt: Type.Optional(Time),
    }),
  ),
  next: Next,
});
export type FailedNotices = Static<typeof FailedNotices>;

export const FormOwners = Type.Object({
  formOwners: Type.Array(Type.Object({ formOwner: Type.String(), transfers: Type.Integer(), lastUsedAt: Time })),
  next: Next,
});
export type FormOwners = Static<typeof FormOwners>;

export const LoggedErrors = Type.Object({
  errors: Type.Array(
    Type.Object({
      loggedAt: Time,
      message: Type.String(),
      cause: Type.Optional(Type.String()),
      requestId: Type.Optional(Type.String()),
    }),
  ),
});
export type LoggedErrors = Static<typeof LoggedErrors>;
