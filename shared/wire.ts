// The JSON of the API. Browser code imports only the types, so TypeBox stays out of the widget.
import Type, { type Static } from 'typebox';
import { MIN_CHUNK_SIZE } from './chunks.js';
import type { Problem } from './errors.js';
import { PACK } from './packs.js';
import { MAX_PATH_LENGTH } from './paths.js';
import { REUSE } from './reuse.js';
import { TransferOptions } from './transfer-options.js';

export { MAX_PATH_LENGTH, TransferOptions };

const closed = { additionalProperties: false };
const Md5 = Type.String({ pattern: '^[0-9a-fA-F]{32}$' });
const Crc32 = Type.Integer({ minimum: 0, maximum: 0xffffffff });
const Size = Type.Integer({ minimum: 0, maximum: Number.MAX_SAFE_INTEGER });
const Id = Type.String({ pattern: '^[\\w-]{1,64}$' });
const Path = Type.String({ maxLength: MAX_PATH_LENGTH });
const Ranges = Type.Unsafe<[number, number][]>(Type.Array(Type.Array(Type.Integer(), { minItems: 2, maxItems: 2 })));

/** A form field. Names may repeat, and their order is kept. */
export type Field = [name: string, value: string];
export const Fields = Type.Unsafe<Field[]>(Type.Array(Type.Array(Type.String(), { minItems: 2, maxItems: 2 })));

export const Limits = Type.Object({
  maxFileSize: Size,
  maxTransferSize: Size,
  maxFiles: Type.Integer(),
  allowedTypes: Type.Array(Type.String(), { description: 'Extensions and media types. Empty: any.' }),
  keepDays: Type.Number(),
  maxKeepDays: Type.Number(),
  permanentLinks: Type.Optional(Type.Boolean({ description: 'Present if a link without `keepDays` never expires.' })),
  delivers: Type.Optional(Type.Boolean({ description: 'Present if each transfer is copied to a folder or a bucket.' })),
  mail: Type.Boolean({ description: 'Whether `mailTo` can take effect.' }),
  requirePassword: Type.Optional(Type.Boolean({ description: 'Present if every link needs a password.' })),
  keyDigest: Type.Optional(
    Type.String({ description: 'For a guest who must encrypt: the `keyDigest` of the request.' }),
  ),
  features: Type.Optional(Type.Array(Type.String(), { description: 'What it can do beyond version 0.1.' })),
  chunkUnit: Type.Optional(Type.Integer({ description: "A new upload's chunks are a multiple of this." })),
});
export type Limits = Static<typeof Limits>;

export const CheckChunkRequest = Type.Object({
  fileMd5: Md5,
  size: Size,
  name: Path,
  maxChunkSize: Type.Optional(Type.Integer({ minimum: MIN_CHUNK_SIZE })),
});
export type CheckChunkRequest = Static<typeof CheckChunkRequest>;

export const CheckChunkAnswer = Type.Object({
  uploadId: Id,
  chunkSize: Type.Integer(),
  held: Ranges,
  /** The bytes that are held of unfinished chunks: positions in the file, from the first up to but not including the second. */
  partial: Type.Optional(Type.Unsafe<(readonly [number, number])[]>(Ranges)),
  earlierSize: Type.Optional(
    Type.Integer({ description: "The size of the owner's newest file of this name, for `reuseBlocks`." }),
  ),
});
export type CheckChunkAnswer = Static<typeof CheckChunkAnswer>;

/** The CRC-32 of some of an upload's blocks of 1 MiB, in ascending order. */
export const ReuseRequest = Type.Object({
  uploadId: Id,
  blocks: Type.Array(Type.Object({ number: Size, crc32: Crc32 }), { maxItems: REUSE.maxBlocks }),
});
export type ReuseRequest = Static<typeof ReuseRequest>;

/** The first and last numbers of each run of blocks that the server has copied from the earlier version. */
export const ReuseAnswer = Type.Object({ reused: Ranges });
export type ReuseAnswer = Static<typeof ReuseAnswer>;

export const CancelRequest = Type.Object({ uploadId: Id });
export type CancelRequest = Static<typeof CancelRequest>;

/** The body of `checkFiles`. `crc32` covers the whole file. */
export const BatchRequest = Type.Object({
  files: Type.Array(Type.Object({ name: Path, size: Size, md5: Md5, crc32: Crc32 }), { maxItems: PACK.maxFiles }),
});
export type BatchRequest = Static<typeof BatchRequest>;

/** One result for each file: its id, or why it is refused, or from `checkFiles` neither when it must be sent. */
export const BatchAnswer = Type.Object({
  files: Type.Array(
    Type.Object({
      fileId: Type.Optional(Id),
      error: Type.Optional(
        Type.Object({ code: Type.String(), detail: Type.String(), limit: Type.Optional(Type.Number()) }),
      ),
    }),
  ),
});
export type BatchAnswer = Static<typeof BatchAnswer>;

/** Gives up stored files that will go into no transfer. */
export const DiscardRequest = Type.Object({ fileIds: Type.Array(Id) });
export type DiscardRequest = Static<typeof DiscardRequest>;

export const EarlyLinkKey = Type.String({
  minLength: 1,
  maxLength: 256,
  description: "The owner's own name for a reserved address.",
});

export const EarlyLinkClaim = Type.Object(
  {
    key: EarlyLinkKey,
    keyDigest: Type.Optional(
      Type.String({
        pattern: '^[\\w-]{1,100}$',
        description: 'Stands for the key after the `#` of an encrypted link.',
      }),
    ),
  },
  {
    ...closed,
    description: 'Takes the address that was reserved with both. If there is none, the transfer gets a new one.',
  },
);
export type EarlyLinkClaim = Static<typeof EarlyLinkClaim>;

export const TransferRequest = Type.Object(
  {
    files: Type.Array(
      Type.Object({
        fileId: Id,
        path: Path,
        modifiedAt: Type.Optional(
          Type.String({ maxLength: 64, description: 'ISO 8601. Default: when the transfer is made.' }),
        ),
        executable: Type.Optional(Type.Boolean()),
      }),
      { minItems: 1 },
    ),
    folders: Type.Optional(Type.Array(Path, { description: 'Empty folders, which the zip is to hold too.' })),
    fields: Type.Optional(Fields),
    options: Type.Optional(TransferOptions),
    earlyLink: Type.Optional(EarlyLinkClaim),
  },
  closed,
);
export type TransferRequest = Static<typeof TransferRequest>;

export const MailReport = Type.Object({
  queued: Type.Array(Type.String(), { description: 'The addresses that will get the link.' }),
  problem: Type.Optional(Type.String({ description: 'Why no mail, or not every mail, goes out.' })),
  cause: Type.Optional(
    Type.Object(
      {
        reason: Type.Optional(Type.String()),
        value: Type.Optional(Type.String()),
        limit: Type.Optional(Type.Number()),
        retryAfter: Type.Optional(Type.Number()),
      },
      { description: 'The same for programs, as a refusal of `mailTo` would give it.' },
    ),
  ),
});
export type MailReport = Static<typeof MailReport>;

const SentFile = Type.Object({ path: Type.String(), size: Size, md5: Md5 });

export const LinkedFile = Type.Object({
  ...SentFile.properties,
  url: Type.String({ description: 'Gives this file itself.' }),
});

export const OriginalPath = Type.Optional(
  Type.String({ description: 'The path as it was sent, where that differs. It is not safe to use as a path.' }),
);

export const Transfer = Type.Object({
  id: Id,
  url: Type.String(),
  pageUrl: Type.String(),
  deleteUrl: Type.String(),
  expiresAt: Type.String({ description: 'ISO 8601, in UTC.' }),
  permanent: Type.Optional(Type.Boolean({ description: 'The link never expires. `expiresAt` is then in 9999.' })),
  size: Type.Integer({ description: 'Of all files together, before zipping.' }),
  files: Type.Array(Type.Object({ ...LinkedFile.properties, originalPath: OriginalPath })),
  forwardUrl: Type.Optional(Type.String({ description: 'Where to send the visitor, with `soft_url` added.' })),
  mail: Type.Optional(MailReport),
  encrypted: Type.Optional(Type.Boolean({ description: 'The link to share is `pageUrl`, with the key after a `#`.' })),
});
export type Transfer = Static<typeof Transfer>;

/** What the guest of a file request gets in place of a transfer. Nothing in it leads to the files. */
export const Receipt = Type.Object({
  id: Type.String({ description: "The id that the request's owner knows the transfer by." }),
  receivedAt: Type.String({ description: 'ISO 8601, in UTC.' }),
  size: Transfer.properties.size,
  files: Type.Array(SentFile),
});
export type Receipt = Static<typeof Receipt>;

/**
 * A transfer to make in the request that stores its last files, which it lists without a `fileId`. The rest is checked
 * as a `TransferRequest` once those have their ids, so that a bad option does not cost the files.
 */
export const InlineOrder = Type.Object(
  { files: Type.Array(Type.Object({ fileId: Type.Optional(Id), path: Path })) },
  { description: "As for POST /transfers. Files with no `fileId` are this request's own, in order." },
);
export type InlineOrder = Static<typeof InlineOrder>;

const inlineAnswer = {
  transfer: Type.Optional(Transfer),
  transferProblem: Type.Optional(
    Type.Unsafe<Problem>(
      Type.Object({ code: Type.String(), detail: Type.String() }, { description: 'Why the transfer was refused.' }),
    ),
  ),
};
export type InlineAnswer = Pick<PackAnswer, keyof typeof inlineAnswer>;

export const MergeRequest = Type.Object({
  uploadId: Id,
  md5: Md5,
  crc32: Type.Optional(Type.Array(Crc32)),
  awaitChunks: Type.Optional(Type.Boolean({ description: 'Chunks are still on their way: wait a while for them.' })),
  transfer: Type.Optional(InlineOrder),
});
export type MergeRequest = Static<typeof MergeRequest>;

export const MergeAnswer = Type.Object({ fileId: Id, size: Size, md5: Md5, ...inlineAnswer });
export type MergeAnswer = Static<typeof MergeAnswer>;

/** The first line of `PUT files`. */
export const PackManifest = Type.Object({ ...BatchRequest.properties, transfer: Type.Optional(InlineOrder) });
export type PackManifest = Static<typeof PackManifest>;

export const PackAnswer = Type.Object({ ...BatchAnswer.properties, ...inlineAnswer });
export type PackAnswer = Static<typeof PackAnswer>;

export const ListPartAnswer = Type.Object({ partId: Id });
export type ListPartAnswer = Static<typeof ListPartAnswer>;

/** A transfer whose `files` and `folders` were sent ahead, as JSON that is cut into parts. */
export const ListedOrder = Type.Object(
  {
    partIds: Type.Array(Id, { minItems: 1, maxItems: 10_000 }),
    fields: Type.Optional(Fields),
    options: Type.Optional(TransferOptions),
    earlyLink: Type.Optional(EarlyLinkClaim),
  },
  closed,
);
export type ListedOrder = Static<typeof ListedOrder>;
