// The JSON of file requests. Browser code imports only the types.
import Type, { type Static, type TNull, type TOptional, type TSchema, type TUnion } from 'typebox';
import { HIGHEST_DOWNLOAD_LIMIT, NOTE_LIMITS, TRANSFER_OPTIONS } from './transfer-options.js';
import { MailStatus, Next, ownerFields, Time } from './wire-lists.js';

const closed = { additionalProperties: false };
const size = (description: string): Type.TInteger =>
  Type.Integer({ minimum: 1, maximum: Number.MAX_SAFE_INTEGER, description });
const count = (description: string): Type.TInteger =>
  Type.Integer({ minimum: 1, maximum: HIGHEST_DOWNLOAD_LIMIT, description });

const Title = Type.String({ minLength: 1, maxLength: NOTE_LIMITS.title });

/** What a request may have besides its title and its password. */
const TERMS = {
  note: Type.String({ maxLength: NOTE_LIMITS.message, description: 'Shown to guests.' }),
  expiresAt: Type.String({ maxLength: 64, description: 'ISO 8601. When it stops taking files.' }),
  maxUses: count('How many answers it takes.'),
  maxFiles: count('In one answer.'),
  maxFileSize: size('Of one file.'),
  maxTransferSize: size('Of one answer.'),
  maxTotalSize: size('Of all answers together, with those that are still being uploaded.'),
  allowedTypes: Type.Array(Type.String({ maxLength: 100 }), {
    maxItems: 100,
    description: 'Extensions and media types.',
  }),
  keepDays: Type.Number({ exclusiveMinimum: 0, description: 'How long each answer is kept.' }),
  notifyEmail: Type.String({ maxLength: NOTE_LIMITS.senderEmail, description: 'Gets a mail for each answer.' }),
  language: Type.String({ maxLength: 35, description: 'Of the mails.' }),
};
const GIVEN = { ...TERMS, password: TRANSFER_OPTIONS.password.schema };

type Removable<Schemas> = {
  [Name in keyof Schemas]: TOptional<TUnion<[Extract<Schemas[Name], TSchema>, TNull]>>;
};

const removable = Object.fromEntries(
  Object.entries(GIVEN).map(([name, schema]) => [name, Type.Optional(Type.Union([schema, Type.Null()]))]),
) as Removable<typeof GIVEN>;

const keyDigest = Type.Optional(
  Type.String({
    pattern: '^[0-9a-f]{64}$',
    description:
      "The SHA-256 of an age public key. Answers must be encrypted to that key, which follows the link's `#`.",
  }),
);

export const NewFileRequest = Type.Object({ title: Title, ...removable, keyDigest }, closed);
export type NewFileRequest = Static<typeof NewFileRequest>;

export const FileRequestChange = Type.Object(
  {
    title: Type.Optional(Title),
    ...removable,
    closed: Type.Optional(Type.Boolean({ description: 'True closes it, and false opens it again.' })),
  },
  { ...closed, description: 'What is left out stays as it is, and null removes a value.' },
);
export type FileRequestChange = Static<typeof FileRequestChange>;

export const FileRequest = Type.Object({
  id: Type.String(),
  token: Type.String({ description: 'Guests send it as `Softdrop-Request`.' }),
  url: Type.String({ description: "The guests' page." }),
  title: Title,
  ...Type.Partial(Type.Object(TERMS)).properties,
  keyDigest,
  hasPassword: Type.Boolean(),
  state: Type.Enum(['open', 'closed', 'expired', 'used_up', 'full']),
  closedByAdmin: Type.Optional(Type.Boolean({ description: 'Its owner cannot open it again.' })),
  createdAt: Time,
  uses: Type.Integer({ description: 'The answers so far, with those that have been deleted.' }),
  receivedBytes: Type.Integer(),
  mails: Type.Array(MailStatus),
});
export type FileRequest = Static<typeof FileRequest>;

export const FileRequests = Type.Object({
  requests: Type.Array(FileRequest),
  next: Next,
});
export type FileRequests = Static<typeof FileRequests>;

export const AdminRequest = Type.Object({
  ...Type.Pick(FileRequest, [
    'id',
    'title',
    'state',
    'closedByAdmin',
    'createdAt',
    'expiresAt',
    'uses',
    'maxUses',
    'receivedBytes',
  ]).properties,
  ...ownerFields,
});
export type AdminRequest = Static<typeof AdminRequest>;

export const AllRequests = Type.Object({ requests: Type.Array(AdminRequest), next: Next });
export type AllRequests = Static<typeof AllRequests>;

export const AdminRequestChange = Type.Object({ closed: Type.Boolean() }, closed);

export const Invitation = Type.Object({ mailTo: TRANSFER_OPTIONS.mailTo.schema }, closed);
export type Invitation = Static<typeof Invitation>;

export const Unlocking = Type.Object(
  { request: Type.String({ maxLength: 4096, description: 'Its token or its URL.' }), password: GIVEN.password },
  closed,
);
export const Unlocked = Type.Object({
  token: Type.String({ description: 'Send it as `Softdrop-Request`. It works until the password changes.' }),
});
export type Unlocked = Static<typeof Unlocked>;
