// The JSON that a link gives to whoever holds it.
import Type, { type Static } from 'typebox';
import { LinkedFile, Transfer } from './wire.js';

const { expiresAt, permanent, size } = Transfer.properties;

export const FileList = Type.Object({
  expiresAt,
  permanent,
  size,
  fileCount: Type.Integer(),
  encrypted: Type.Optional(Type.Boolean({ description: 'The files are then the age files that the service holds.' })),
  files: Type.Array(
    Type.Object({
      ...LinkedFile.properties,
      name: Type.String({ description: 'What the file is saved as.' }),
      type: Type.String({ description: 'The media type that its extension stands for.' }),
    }),
  ),
  emptyFolders: Type.Optional(
    Type.Array(Type.String(), { description: 'Each ends in a slash. Only on the first page, if there are any.' }),
  ),
  next: Type.Optional(Type.String({ description: 'The URL of the next page. Absent on the last.' })),
});
export type FileList = Static<typeof FileList>;
