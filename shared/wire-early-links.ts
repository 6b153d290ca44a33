// The JSON of early links: addresses that are reserved for a transfer before it is made.
import Type, { type Static } from 'typebox';
import { EarlyLinkClaim, EarlyLinkKey } from './wire.js';

const closed = { additionalProperties: false };

export const EarlyLinkOrder = Type.Object(
  {
    ...EarlyLinkClaim.properties,
    simple: Type.Optional(Type.Boolean({ description: "The transfer's option, which is a part of its `url`." })),
  },
  closed,
);
export type EarlyLinkOrder = Static<typeof EarlyLinkOrder>;

export const EarlyLink = Type.Object({ url: Type.String(), pageUrl: Type.String() });
export type EarlyLink = Static<typeof EarlyLink>;

export const EarlyLinkProgress = Type.Object(
  { key: EarlyLinkKey, percent: Type.Integer({ minimum: 0, maximum: 100 }), paused: Type.Optional(Type.Boolean()) },
  closed,
);
export type EarlyLinkProgress = Static<typeof EarlyLinkProgress>;

export const EarlyLinkCancel = Type.Object({ key: EarlyLinkKey }, closed);
