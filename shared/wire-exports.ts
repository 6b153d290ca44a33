// The JSON of POST /exports.
import Type, { type Static } from 'typebox';

export const ExportOrder = Type.Object(
  {
    requestId: Type.Optional(Type.String({ maxLength: 64, description: 'For all the answers to this file request.' })),
    ids: Type.Optional(
      Type.Array(Type.String({ maxLength: 64 }), { minItems: 1, maxItems: 1000, description: 'For these transfers.' }),
    ),
  },
  { additionalProperties: false, description: 'Takes one of the two.' },
);
export type ExportOrder = Static<typeof ExportOrder>;
