// The JSON of API keys, and of the admin API's lists of owners and people. The pages import only the types.
import Type, { type Static } from 'typebox';
import { API_KEY_DAYS, MAX_KEY_NAME_LENGTH } from './api-keys.js';
import { Next, ownerFields, Time } from './wire-lists.js';

export const ApiKeyOrder = Type.Object(
  {
    name: Type.String({ maxLength: MAX_KEY_NAME_LENGTH, description: 'What the key is for.' }),
    days: Type.Optional(Type.Number({ exclusiveMinimum: 0, maximum: API_KEY_DAYS.most, default: API_KEY_DAYS.usual })),
  },
  { additionalProperties: false },
);
export type ApiKeyOrder = Static<typeof ApiKeyOrder>;

export const ApiKey = Type.Object({
  id: Type.String(),
  name: Type.String(),
  createdAt: Time,
  expiresAt: Time,
  lastUsedAt: Type.Optional(Type.String({ description: 'ISO 8601, in UTC. Exact to an hour.' })),
});
export type ApiKey = Static<typeof ApiKey>;

export const NewApiKey = Type.Object({
  ...ApiKey.properties,
  key: Type.String({ description: 'Send as `Authorization: Bearer`. It is never shown again.' }),
});
export type NewApiKey = Static<typeof NewApiKey>;

export const ApiKeys = Type.Object({ keys: Type.Array(ApiKey) });
export type ApiKeys = Static<typeof ApiKeys>;

export const OwnersSpace = Type.Object({
  owners: Type.Array(
    Type.Object({
      ...ownerFields,
      usedBytes: Type.Integer({ description: 'What counts against their quota.' }),
      transfers: Type.Integer(),
      openUploads: Type.Integer(),
    }),
  ),
  next: Next,
});
export type OwnersSpace = Static<typeof OwnersSpace>;

export const Users = Type.Object({
  users: Type.Array(
    Type.Object({
      id: Type.String(),
      owner: Type.String(),
      name: Type.String(),
      email: Type.Optional(Type.String()),
      seenAt: Type.String({ description: 'ISO 8601, in UTC: when they last signed in.' }),
      sessions: Type.Integer(),
      apiKeys: Type.Integer(),
    }),
  ),
  next: Next,
});
export type Users = Static<typeof Users>;
