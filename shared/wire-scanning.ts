// The JSON of the admin API's list of files that the virus scan refused. The admin page imports only the type.
import Type, { type Static } from 'typebox';
import { Next, ownerFields, Time } from './wire-lists.js';

export const Findings = Type.Object({
  findings: Type.Array(
    Type.Object({
      createdAt: Time,
      verdict: Type.Enum(['infected', 'oversize']),
      signature: Type.Optional(Type.String({ description: "clamd's name for what it found, or for the limit." })),
      path: Type.String(),
      size: Type.Integer(),
      md5: Type.String(),
      ...ownerFields,
      requestId: Type.Optional(Type.String({ description: 'A guest sent it, to this file request of `owner`.' })),
      address: Type.Optional(Type.String({ description: 'Of an anonymous sender.' })),
    }),
  ),
  next: Next,
});
export type Findings = Static<typeof Findings>;
