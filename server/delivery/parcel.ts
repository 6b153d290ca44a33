import { metadataOf, readmeOf } from '../archive/description.js';
import type { Content } from '../archive/stored-zip.js';
import type { Field } from '../../shared/wire.js';
import type { Queries } from '../db/database.js';
import type { TransferRow } from '../db/tables.js';
import type { Files } from '../files/files.js';
import { inTurns, mapInTurns } from '../support/slices.js';
import type { Contents } from '../transfers/download/contents.js';
import { originOf } from '../transfers/origin.js';
import type { FileTree } from './file-tree.js';
import { folderPathOf } from './folder-path.js';

/** Within a transfer's folder, so that no file of the sender's meets README.TXT or metadata.xml. */
export const FILES_FOLDER = 'files';

export interface ParcelFile extends Content {
  sentAs: string;
  md5: string;
  crc32: number;
  /** Undefined where the sender gave no date. */
  modifiedAt: number | undefined;
}

/** A transfer as it is to be delivered. */
export interface Parcel {
  transfer: TransferRow;
  fields: Field[];
  /** The names of the folders that lead to it, if nothing is in the way. The last is its own. */
  wantedPath: string[];
  files: ParcelFile[];
  /** As they were sent. Some may hold files. */
  folders: string[];
}

export interface Layout {
  /** Each `path` is below `FILES_FOLDER`. */
  files: (ParcelFile & { path: string })[];
  /** Each ends in a slash. */
  folders: string[];
  readme: Buffer;
  metadata: Buffer;
}

export async function loadParcel(
  { queries, contents, files }: { queries: Queries; contents: Contents; files: Files },
  transfer: TransferRow,
  template: string,
): Promise<Parcel> {
  const [entries, fields] = [await contents.entriesOf(transfer), await contents.fieldsOf(transfer)];
  const { folders, originalFolders } = await queries
    .selectFrom('manifests')
    .select(['folders', 'originalFolders'])
    .where('transferId', '=', transfer.id)
    .executeTakeFirstOrThrow();
  return {
    transfer,
    fields,
    wantedPath: folderPathOf(template, transfer, fields),
    files: await mapInTurns(entries, (entry) => ({
      sentAs: entry.originalPath ?? entry.path,
      size: entry.size,
      md5: entry.md5,
      crc32: entry.crc32,
      modifiedAt: entry.modifiedAt ?? undefined,
      read: (start: number, end: number) => files.read(entry, start, end),
    })),
    folders: JSON.parse(originalFolders ?? folders ?? '[]') as string[],
  };
}

/** Gives each file its place in `tree`, and describes the files under the paths that they got. */
export async function layOut(parcel: Parcel, tree: FileTree): Promise<Layout> {
  const files: Layout['files'] = [];
  const folders = new Set<string>();
  for await (const slice of inTurns(parcel.files))
    for (const file of slice) files.push({ ...file, path: await tree.addFile(file.sentAs) });
  for await (const slice of inTurns(parcel.folders)) for (const sent of slice) folders.add(await tree.addFolder(sent));
  folders.delete('');
  const { transfer, fields } = parcel;
  const description = { createdAt: transfer.createdAt, files, fields, origin: originOf(transfer) };
  return { files, folders: [...folders], readme: await readmeOf(description), metadata: await metadataOf(description) };
}
