import { setImmediate as nextTurn } from 'node:timers/promises';
import { Refusal } from '../../../shared/errors.js';
import type { Field } from '../../../shared/wire.js';
import { METADATA_NAME, metadataOf, README_NAME, readmeOf } from '../../archive/description.js';
import { entryOfBytes, storedZip, type ArchiveEntry, type Content } from '../../archive/stored-zip.js';
import type { Database } from '../../db/database.js';
import type { EntryRow, TransferRow } from '../../db/tables.js';
import type { Files } from '../../files/files.js';
import { baseName } from '../../files/paths.js';
import type { StoredFile } from '../../files/verified-read.js';
import { mediaTypeOf } from '../../limits/sender.js';
import { fingerprint } from '../../support/ids.js';
import { SharedWhileUsed } from '../../support/shared-while-used.js';
import { ITEMS_PER_TURN, mapInTurns } from '../../support/slices.js';
import type { ZipCompressor, ZipEntries } from '../zip-compressor.js';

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
  md5?: string;
  /** Of an original file whose sender gave its date. */
  modifiedAt?: number;
}

/** A part of a transfer. */
export interface Selection {
  /** Of its files, ascending. */
  positions: readonly number[];
  emptyFolders: readonly string[];
  /** Is cut from the start of every path. Empty, or ending in a slash. */
  base: string;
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
  private readonly layouts = new SharedWhileUsed<Content>();

  constructor(
    private readonly db: Database,
    private readonly files: Files,
    private readonly zipCompressor: ZipCompressor,
  ) {}

  /** The files in their order, or `count` of them from the position `first`. */
  async entriesOf({ id, fileCount }: TransferRow, first = 0, count = fileCount): Promise<Entry[]> {
    const entries: Entry[] = [];
    for (let from = first, end = Math.min(fileCount, first + count); from < end; from += ITEMS_PER_TURN) {
      if (from > first) await nextTurn();
      const some = await this.db.read
        .selectFrom('entries')
        .innerJoin('files', 'files.id', 'entries.fileId')
        .select(['path', 'originalPath', 'id', 'size', 'md5', 'crc32', 'blocks', 'modifiedAt', 'executable'])
        .where('transferId', '=', id)
        .where('position', '>=', from)
        .where('position', '<', Math.min(end, from + ITEMS_PER_TURN))
        .orderBy('position')
        .execute();
      entries.push(...some);
    }
    // A transfer that is deleted just now must not give an empty zip.
    if (entries.length < Math.min(count, fileCount - first)) throw justEnded();
    return entries;
  }

  async entryAt(transfer: TransferRow, position: number): Promise<Entry> {
    const [entry] = await this.entriesOf(transfer, position, 1);
    if (entry) return entry;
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

  async zipEntriesOf(transfer: TransferRow): Promise<ZipEntries> {
    const entries = await this.entriesOf(transfer);
    const sent = await this.archiveEntries(entries, await this.emptyFoldersOf(transfer));
    return { sent, describe: () => this.descriptionOf(transfer, entries) };
  }

  async open(transfer: TransferRow, form: DownloadForm): Promise<Download> {
    if (form === 'simple' && transfer.fileCount === 1) return this.open(transfer, 0);
    const etag = `"${transfer.id}-${form}"`;
    if (typeof form !== 'number') {
      return {
        ...(await this.zipOf(transfer, form)),
        name: `${transfer.label}.zip`,
        mediaType: 'application/zip',
        etag,
      };
    }
    const entry = await this.entryAt(transfer, form);
    return {
      ...this.contentOf(entry),
      name: savedNameOf(transfer, entry.path),
      mediaType: mediaTypeOf(entry.path),
      etag,
      path: entry.path,
      md5: entry.md5,
      modifiedAt: entry.modifiedAt ?? undefined,
    };
  }

  /** A stored zip of some of the files, without the description. */
  openSome(transfer: TransferRow, selection: Selection): Promise<Content> {
    const { positions, emptyFolders, base } = selection;
    return this.sharedLayout(`${transfer.id} ${fingerprint(JSON.stringify(selection))}`, async () => {
      const first = positions[0] ?? 0;
      const span = await this.entriesOf(transfer, first, (positions.at(-1) ?? -1) + 1 - first);
      const entries = positions.flatMap((position) => span[position - first] ?? []);
      const all = await this.archiveEntries(entries, emptyFolders);
      const rebased = all.map((entry) => ({ ...entry, path: entry.path.slice(base.length) }));
      return storedZip(
        rebased.filter(({ path }) => path !== ''),
        transfer.createdAt,
      );
    });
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

  private async sharedLayout(key: string, make: () => Promise<Content>): Promise<Content> {
    const layout = await this.layouts.get(key, make);
    return {
      size: layout.size,
      // As a generator, it holds on to `layout` until the download ends.
      async *read(start, end) {
        yield* layout.read(start, end);
      },
    };
  }

  private async descriptionOf(transfer: TransferRow, files: readonly Entry[]): Promise<ArchiveEntry[]> {
    const manifest = this.db.read.selectFrom('manifests').select(['readme', 'metadata']);
    const stored = await manifest.where('transferId', '=', transfer.id).executeTakeFirstOrThrow(justEnded);
    const description = { createdAt: transfer.createdAt, files, fields: await this.fieldsOf(transfer) };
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
    return [...files, ...emptyFolders.map(folderEntry)];
  }
}
