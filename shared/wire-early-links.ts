// The JSON of early links: addresses that are reserved for a transfer before it is made.
import Type, { type Static } from 'typebox';
import { EarlyLinkKey } from './wire.js';

const closed = { additionalProperties: false };

export const EarlyLinkOrder = Type.Object(
  {
    key: EarlyLinkKey,
    simple: Type.Optional(Type.Boolean({ description: "The transfer's option, which is a part of its `url`." })),
    keyDigest: Type.Optional(
      Type.String({
        pattern: '^[\\w-]{1,100}$',
        description: 'Stands for the key after the `#`. Another one ends the reserved address, and gives a new one.',
      }),
    ),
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
