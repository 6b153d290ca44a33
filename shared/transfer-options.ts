// Every option of a transfer, once. The API's schema, the spellings in URLs and forms, and the flags of `softdrop send`
// all come from this table. What an option does is decided in server/transfers/create/plan.ts.
import Type, { type Static, type TObject, type TOptional, type TSchema } from 'typebox';

export const MAX_URL_LENGTH = 4096;
export const MAX_MAIL_TO_LENGTH = 10_000;
export const MAX_PASSWORD_LENGTH = 1000;
export const HIGHEST_DOWNLOAD_LIMIT = 1_000_000_000;
export const NOTE_LIMITS = { title: 200, message: 5000, senderName: 200, senderEmail: 320 } as const;

/** How an option's value is read from text. `secret` keeps its spaces, and `list` takes every value that is given. */
type TextKind = 'text' | 'secret' | 'list' | 'days' | 'count' | 'switch';

export interface OptionDeclaration {
  schema: TSchema;
  text: TextKind;
  /**
   * Whether a URL may give the option by its plain name, as in `?keepDays=3`, besides `_soft_keep_days`. Never set it on
   * a new option: existing URLs may use that name for an ordinary field, which would then change its meaning.
   */
  bareInUrls?: true;
  /** The option protects the link, so a misspelling of its name is refused instead of being stored as a field. */
  restricts?: true;
  /** The flag of `softdrop send` is the name in kebab case. `value` stands for its argument in the help. */
  flag?: { value?: string; variable?: string; about: string };
}

export const TRANSFER_OPTIONS = {
  keepDays: {
    schema: Type.Number({ exclusiveMinimum: 0 }),
    text: 'days',
    bareInUrls: true,
    restricts: true,
    flag: { value: 'N', about: 'How long the link lasts' },
  },
  mailTo: {
    schema: Type.Union([Type.String({ maxLength: MAX_MAIL_TO_LENGTH }), Type.Array(Type.String({ maxLength: 1000 }))]),
    text: 'list',
    bareInUrls: true,
    flag: { value: 'ADDRESS', about: 'Mails the link. May be repeated' },
  },
  mailSubject: {
    schema: Type.String({ maxLength: 1000 }),
    text: 'text',
    bareInUrls: true,
    flag: { value: 'TEXT', about: 'The subject of that mail' },
  },
  insideOnly: {
    schema: Type.Boolean(),
    text: 'switch',
    bareInUrls: true,
    restricts: true,
    flag: { about: "Only the service's own network can download" },
  },
  simple: {
    schema: Type.Boolean(),
    text: 'switch',
    bareInUrls: true,
    flag: { about: 'The link gives the file itself, not a zip with notes' },
  },
  formOwner: { schema: Type.String({ maxLength: 1000 }), text: 'text', bareInUrls: true },
  forwardUrl: { schema: Type.String({ maxLength: MAX_URL_LENGTH }), text: 'text', bareInUrls: true },
  password: {
    schema: Type.String({ minLength: 1, maxLength: MAX_PASSWORD_LENGTH }),
    text: 'secret',
    bareInUrls: true,
    restricts: true,
    flag: { value: 'TEXT', variable: 'SOFTDROP_PASSWORD', about: 'Needed to download' },
  },
  maxDownloads: {
    schema: Type.Integer({ minimum: 1, maximum: HIGHEST_DOWNLOAD_LIMIT }),
    text: 'count',
    bareInUrls: true,
    restricts: true,
    flag: { value: 'N', about: 'Ends the link after this many downloads' },
  },
  private: {
    schema: Type.Boolean(),
    text: 'switch',
    bareInUrls: true,
    restricts: true,
    flag: { about: 'Only you can download' },
  },
  // It says that the client has encrypted the files, and encrypts nothing itself.
  encrypted: { schema: Type.Boolean(), text: 'switch' },
  title: {
    schema: Type.String({ maxLength: NOTE_LIMITS.title }),
    text: 'text',
    flag: { value: 'TEXT', about: "The heading of the recipient's page" },
  },
  message: {
    schema: Type.String({ maxLength: NOTE_LIMITS.message }),
    text: 'text',
    flag: { value: 'TEXT', about: 'Shown on that page and in the mail' },
  },
  senderName: {
    schema: Type.String({ maxLength: NOTE_LIMITS.senderName }),
    text: 'text',
    flag: { value: 'NAME', about: 'Who the files are from' },
  },
  senderEmail: {
    schema: Type.String({ maxLength: NOTE_LIMITS.senderEmail }),
    text: 'text',
    flag: { value: 'ADDRESS', about: 'Where replies and notices go' },
  },
  notifySender: {
    schema: Type.Boolean(),
    text: 'switch',
    flag: { about: 'Mails you at the first download, and before an unused link ends' },
  },
  language: {
    schema: Type.String({ maxLength: 35 }),
    text: 'text',
    flag: { value: 'TAG', about: 'The language of the mails, such as de or ar' },
  },
} satisfies Record<string, OptionDeclaration>;

export type OptionName = keyof typeof TRANSFER_OPTIONS;

export type BareOptionName = {
  [Name in OptionName]: (typeof TRANSFER_OPTIONS)[Name] extends { bareInUrls: true } ? Name : never;
}[OptionName];

export const OPTIONS = Object.entries(TRANSFER_OPTIONS) as [OptionName, OptionDeclaration][];

type Schemas = { [Name in OptionName]: TOptional<(typeof TRANSFER_OPTIONS)[Name]['schema']> };

export const TransferOptions: TObject<Schemas> = Type.Object(
  Object.fromEntries(OPTIONS.map(([name, { schema }]) => [name, Type.Optional(schema)])) as Schemas,
  { additionalProperties: false },
);
export type TransferOptions = Static<typeof TransferOptions>;
