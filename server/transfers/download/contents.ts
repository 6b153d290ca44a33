import { setImmediate as nextTurn } from 'node:timers/promises';
import type { SelectQueryBuilder } from 'kysely';
import { Refusal } from '../../../shared/errors.js';
import type { Field } from '../../../shared/wire.js';
import { METADATA_NAME, metadataOf, README_NAME, readmeOf, type Origin } from '../../archive/description.js';
import { entryOfBytes, storedZip, type ArchiveEntry, type Content, type StoredZip } from '../../archive/stored-zip.js';
import type { Database } from '../../db/database.js';
import { preparedLookup, type Lookup } from '../../db/prepared.js';
import type { EntryRow, Tables, TransferRow } from '../../db/tables.js';
import type { Files } from '../../files/files.js';
import { baseName } from '../../files/paths.js';
import type { StoredFile } from '../../files/verified-read.js';
import { mediaTypeOf } from '../../limits/sender.js';
import type { Range } from '../../../shared/ranges.js';
import type { Bytes } from '../../support/bytes.js';
import { SharedWhileUsed } from '../../support/shared-while-used.js';
import { inSlices, inTurns, ITEMS_PER_TURN, mapInTurns } from '../../support/slices.js';
import type { ZipCompressor, ZipEntries } from '../zip-compressor.js';
import { zipNameOf } from '../zip-name.js';
import type { TreeFile } from './folder-tree.js';
import { PopularFiles } from './popular-files.js';

export type Entry = StoredFile & Pick<EntryRow, 'path' | 'originalPath' | 'modifiedAt' | 'executable'>;

/** The zip with its description, the files alone, or the file at one position. */
export type DownloadForm = 'full' | 'simple' | number;

export interface Download extends Content {
  name: string;
  mediaType: string;
  /** The same for as long as the link lives, like the bytes. */
  etag: string;
  /** Of an original file. */
  path?: string;
  fileId?: string;
  md5?: string;
  /** Of an original file whose sender gave its date. */
  modifiedAt?: number;
  /** Of a zip that is laid out for each download. */
  entries?: readonly ArchiveEntry[];
  /** Where the response is not what `read` gives, but is made from all of that as it is sent. */
  encode?: (bytes: Bytes) => Bytes;
}

/** A part of a transfer. */
export interface Selection {
  /** Of its files, ascending. */
  positions: readonly number[];
  emptyFolders: readonly string[];
  /** Is cut from the start of every path. Empty, or ending in a slash. */
  base: string;
}

type EntryQuery = SelectQueryBuilder<Tables, 'entries' | 'files', object>;

const ENTRY_COLUMNS = [
  'path',
  'originalPath',
  'id',
  'size',
  'md5',
  'crc32',
  'blocks',
  'modifiedAt',
  'executable',
] as const;
const FOLDERS_PER_QUERY = 50;

/** The positions from `first` up to `end`, as ranges with a turn of the event loop between them. */
async function* spansOf(first: number, end: number): AsyncGenerator<Range> {
  for (let from = first; from < end; from += ITEMS_PER_TURN) {
    if (from > first) await nextTurn();
    yield [from, Math.min(end, from + ITEMS_PER_TURN)];
  }
}

/** A transfer's only file takes its label, which the owner can change. */
export function savedNameOf({ fileCount, label }: TransferRow, path: string): string {
  return fileCount === 1 ? label : baseName(path);
}

function folderEntry(path: string): ArchiveEntry {
  return entryOfBytes(path, new Uint8Array(0));
}

function justEnded(): Refusal {
  return new Refusal('link_ended', 'This link has just ended.');
}

/** What a transfer holds, and the bytes that its link gives. */
export class Contents {
  /** The layout of a zip of 50,000 files takes tens of MiB, which its downloads must not each pay. */
  private readonly layouts = new SharedWhileUsed<StoredZip>();
  private readonly popular = new PopularFiles();
  private readonly findEntry: Lookup<Entry>;

  constructor(
    private readonly db: Database,
    private readonly files: Files,
    private readonly zipCompressor: ZipCompressor,
  ) {
    this.findEntry = preparedLookup(db.read, this.rowsOf('').select(ENTRY_COLUMNS).where('position', '=', 0));
  }

  /** The files in their order, or `count` of them from the position `first`. */
  async entriesOf({ id, fileCount }: TransferRow, first = 0, count = fileCount): Promise<Entry[]> {
    const entries: Entry[] = [];
    for await (const span of spansOf(first, Math.min(fileCount, first + count))) {
      entries.push(...(await this.rowsIn(id, span).select(ENTRY_COLUMNS).execute()));
    }
    // A transfer that is deleted just now must not give an empty zip.
    if (entries.length < Math.min(count, fileCount - first)) throw justEnded();
    return entries;
  }

  /** All the files, with only what a page shows of them. */
  async treeFilesOf({ id, fileCount }: TransferRow): Promise<TreeFile[]> {
    const files: TreeFile[] = [];
    for await (const span of spansOf(0, fileCount)) {
      files.push(...(await this.rowsIn(id, span).select(['position', 'path', 'size']).execute()));
    }
    if (files.length < fileCount) throw justEnded();
    return files;
  }

  /** Positions that the transfer does not have are left out. */
  async pathsAt({ id }: TransferRow, positions: readonly number[]): Promise<Map<number, string>> {
    const paths = new Map<number, string>();
    for (const slice of inSlices(positions)) {
      const rows = await this.rowsOf(id).select(['position', 'path']).where('position', 'in', slice).execute();
      for (const { position, path } of rows) paths.set(position, path);
    }
    return paths;
  }

  /** Of the files at any depth below these folders, whose paths end in a slash. They may come twice, and in any order. */
  async positionsInside({ id, fileCount }: TransferRow, folders: readonly string[]): Promise<number[]> {
    const positions: number[] = [];
    for (const some of inSlices([...new Set(folders)], FOLDERS_PER_QUERY)) {
      for await (const span of spansOf(0, fileCount)) {
        const rows = await this.rowsIn(id, span)
          .select('position')
          // Both databases compare paths by their bytes, and "0" follows "/".
          .where((eb) => eb.or(some.map((path) => eb('path', '>=', path).and('path', '<', `${path.slice(0, -1)}0`))))
          .execute();
        for (const { position } of rows) positions.push(position);
      }
    }
    return positions;
  }

  async entryAt(transfer: TransferRow, position: number): Promise<Entry> {
    const entry = await this.findEntry(transfer.id, position);
    if (entry) return entry;
    if (position < transfer.fileCount) throw justEnded();
    throw new Refusal('not_found', `The link has ${transfer.fileCount} files, numbered from 0.`);
  }

  async fieldsOf({ id }: TransferRow): Promise<Field[]> {
    const manifest = this.db.read.selectFrom('manifests').select('fields').where('transferId', '=', id);
    return JSON.parse((await manifest.executeTakeFirstOrThrow(justEnded)).fields) as Field[];
  }

  /** Each ends in a slash. */
  async emptyFoldersOf({ id }: TransferRow): Promise<string[]> {
    const manifest = this.db.read.selectFrom('manifests').select('folders').where('transferId', '=', id);
    return JSON.parse((await manifest.executeTakeFirstOrThrow(justEnded)).folders ?? '[]') as string[];
  }

  async zipEntriesOf(transfer: TransferRow, origin?: Origin): Promise<ZipEntries> {
    const entries = await this.entriesOf(transfer);
    const sent = await this.archiveEntries(entries, await this.emptyFoldersOf(transfer));
    return { sent, describe: () => this.descriptionOf(transfer, entries, origin) };
  }

  zipNameOf(transfer: TransferRow): Promise<string> {
    return zipNameOf(transfer, async () => (await this.entryAt(transfer, 0)).path);
  }

  async open(transfer: TransferRow, form: DownloadForm): Promise<Download> {
    if (form === 'simple' && transfer.fileCount === 1) return this.open(transfer, 0);
    const etag = `"${transfer.id}-${form}"`;
    if (typeof form !== 'number') {
      return {
        ...(await this.zipOf(transfer, form)),
        name: `${await this.zipNameOf(transfer)}.zip`,
        mediaType: 'application/zip',
        etag,
      };
    }
    const entry = await this.entryAt(transfer, form);
    const { size, read } = this.popular.contentOf(entry.id, this.contentOf(entry));
    return {
      size,
      read,
      name: savedNameOf(transfer, entry.path),
      mediaType: mediaTypeOf(entry.path),
      etag,
      path: entry.path,
      fileId: entry.id,
      md5: entry.md5,
      modifiedAt: entry.modifiedAt ?? undefined,
    };
  }

  /** A stored zip of some of the files, without the description. */
  async openSome(transfer: TransferRow, { positions, emptyFolders, base }: Selection): Promise<StoredZip> {
    const entries: Entry[] = [];
    for await (const slice of inTurns(positions)) {
      entries.push(...(await this.rowsOf(transfer.id).select(ENTRY_COLUMNS).where('position', 'in', slice).execute()));
    }
    if (entries.length < positions.length) throw justEnded();
    const all = await this.archiveEntries(entries, emptyFolders);
    const rebased = await mapInTurns(all, (entry) => ({ ...entry, path: entry.path.slice(base.length) }));
    return storedZip(
      rebased.filter(({ path }) => path !== ''),
      transfer.createdAt,
    );
  }

  private rowsOf(transferId: string): EntryQuery {
    return this.db.read
      .selectFrom('entries')
      .innerJoin('files', 'files.id', 'entries.fileId')
      .where('transferId', '=', transferId)
      .orderBy('position');
  }

  private rowsIn(transferId: string, [first, end]: Range): EntryQuery {
    return this.rowsOf(transferId).where('position', '>=', first).where('position', '<', end);
  }

  private async zipOf(transfer: TransferRow, form: 'full' | 'simple'): Promise<Content> {
    const zipFileId = form === 'full' ? await this.zipCompressor.settle(transfer) : null;
    if (zipFileId !== null) {
      const zip = this.db.read.selectFrom('files').selectAll().where('id', '=', zipFileId);
      return this.contentOf(await zip.executeTakeFirstOrThrow(justEnded));
    }
    return this.sharedLayout(`${transfer.id} ${form}`, async () => {
      const { sent, describe } = await this.zipEntriesOf(transfer);
      return storedZip(form === 'simple' ? sent : [...(await describe()), ...sent], transfer.createdAt);
    });
  }

  private async sharedLayout(key: string, make: () => Promise<StoredZip>): Promise<StoredZip> {
    const layout = await this.layouts.get(key, make);
    return {
      ...layout,
      // As a generator, it holds on to `layout` until the download ends.
      async *read(start, end) {
        yield* layout.read(start, end);
      },
    };
  }

  private async descriptionOf(
    transfer: TransferRow,
    files: readonly Entry[],
    origin?: Origin,
  ): Promise<ArchiveEntry[]> {
    const manifest = this.db.read.selectFrom('manifests').select(['readme', 'metadata']);
    const stored = await manifest.where('transferId', '=', transfer.id).executeTakeFirstOrThrow(justEnded);
    const description = { createdAt: transfer.createdAt, files, fields: await this.fieldsOf(transfer), origin };
    return [
      entryOfBytes(README_NAME, stored.readme ?? (await readmeOf(description))),
      entryOfBytes(METADATA_NAME, stored.metadata ?? (await metadataOf(description))),
    ];
  }

  private contentOf(file: StoredFile): Content {
    return { size: file.size, read: (start, end) => this.files.read(file, start, end, justEnded) };
  }

  private async archiveEntries(entries: readonly Entry[], emptyFolders: readonly string[]): Promise<ArchiveEntry[]> {
    const files = await mapInTurns(entries, (entry) => ({
      ...this.contentOf(entry),
      path: entry.path,
      crc32: entry.crc32,
      modifiedAt: entry.modifiedAt ?? undefined,
      executable: entry.executable === 1,
    }));
    return [...files, ...(await mapInTurns(emptyFolders, folderEntry))];
  }
}
