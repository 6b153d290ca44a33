// The JSON of claims. `createSoftdrop` takes and gives the same shapes.
import Type, { type Static } from 'typebox';
import { Fields, LinkedFile } from './wire.js';

/** On PostgreSQL a claim may take a lock for each link, and the server has room for a few thousand in all. */
export const MAX_CLAIMED_LINKS = 500;
const MAX_SIGNED_SECONDS = 7 * 24 * 3600;

const strict = { additionalProperties: false };

export const ClaimOptions = Type.Object(
  {
    owner: Type.Optional(
      Type.Union([Type.String({ minLength: 1 }), Type.Integer(), Type.Null()], {
        description:
          'Who must have sent the files, as their grant names them. Without it the sender must be anonymous.',
      }),
    ),
    private: Type.Optional(Type.Boolean({ description: 'The files are then served by signed URLs only.' })),
  },
  strict,
);
export type ClaimOptions = Static<typeof ClaimOptions>;

export const ClaimRequest = Type.Object(
  {
    links: Type.Array(Type.String(), { description: 'Any URLs that the service gave. Empty ones are skipped.' }),
    ...ClaimOptions.properties,
  },
  strict,
);

const ClaimedFile = Type.Object({
  ...LinkedFile.properties,
  originalPath: Type.String({ description: 'The path as it was sent. It is not safe to use as a path.' }),
  type: Type.String({ description: 'The media type of its content, or application/octet-stream.' }),
  modifiedAt: Type.Optional(Type.String({ description: 'ISO 8601, in UTC, if the sender gave a date.' })),
});
export type ClaimedFile = Static<typeof ClaimedFile>;

const Claim = Type.Object({
  id: Type.String(),
  url: Type.String(),
  owner: Type.Optional(Type.String({ description: 'Absent for an anonymous sender.' })),
  fields: Fields,
  files: Type.Array(ClaimedFile),
});
export type Claim = Static<typeof Claim>;

export const ClaimAnswer = Type.Object({ claims: Type.Array(Claim, { description: 'In the order of `links`.' }) });

export const SignedUrlOptions = Type.Object(
  {
    file: Type.Optional(Type.Integer({ minimum: 0, description: 'The only file that it gives, by its position.' })),
    seconds: Type.Number({ exclusiveMinimum: 0, maximum: MAX_SIGNED_SECONDS }),
  },
  strict,
);
export type SignedUrlOptions = Static<typeof SignedUrlOptions>;

export const SignedUrl = Type.Object({
  url: Type.String(),
  expiresAt: Type.String({ description: 'ISO 8601, in UTC.' }),
});
export type SignedUrl = Static<typeof SignedUrl>;
