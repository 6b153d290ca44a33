import { setImmediate as nextTurn } from 'node:timers/promises';
import { Refusal } from '../../../shared/errors.js';
import type { Field } from '../../../shared/wire.js';
import { compressedZip, isWorthCompressing } from '../../archive/compressed-zip.js';
import { METADATA_NAME, metadataOf, README_NAME, readmeOf } from '../../archive/description.js';
import { entryOfBytes, storedZip, type ArchiveEntry, type Content } from '../../archive/stored-zip.js';
import type { Database } from '../../db/database.js';
import type { ManifestRow, TransferRow } from '../../db/tables.js';
import type { Files } from '../../files/files.js';
import type { Intake } from '../../files/intake.js';
import { baseName } from '../../files/paths.js';
import type { StoredFile } from '../../files/verified-read.js';
import { mediaTypeOf, type Sender } from '../../limits/sender.js';
import { SharedWhileUsed } from '../../support/shared-while-used.js';
import { ITEMS_PER_TURN, mapInTurns } from '../../support/slices.js';
import { isDiskFull } from '../../support/system-errors.js';

/** Compressed zips are the service's own files, so they count against no sender's quota. */
export const ZIP_PAYER = { owner: 'service', address: null } as const;

export interface Entry extends StoredFile {
  path: string;
}

/** The zip with its description, the files alone, or the file at one position. */
export type DownloadForm = 'full' | 'simple' | number;

export interface Download extends Content {
  name: string;
  mediaType: string;
  /** The same for as long as the link lives, like the bytes. */
  etag: string;
  /** Of an original file. */
  md5?: string;
}

export type ZipForm = Pick<ManifestRow, 'readme' | 'metadata'> & Pick<TransferRow, 'zipFileId'>;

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
    private readonly intake: Intake,
  ) {}

  /** The files in their order, or `count` of them from the position `first`. */
  async entriesOf({ id, fileCount }: TransferRow, first = 0, count = fileCount): Promise<Entry[]> {
    const entries: Entry[] = [];
    for (let from = first, end = Math.min(fileCount, first + count); from < end; from += ITEMS_PER_TURN) {
      if (from > first) await nextTurn();
      const some = await this.db.read
        .selectFrom('entries')
        .innerJoin('files', 'files.id', 'entries.fileId')
        .select(['path', 'id', 'size', 'md5', 'crc32', 'blocks'])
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

  async fieldsOf({ id }: TransferRow): Promise<Field[]> {
    const manifest = this.db.read.selectFrom('manifests').select('fields').where('transferId', '=', id);
    return JSON.parse((await manifest.executeTakeFirstOrThrow(justEnded)).fields) as Field[];
  }

  /** Fixes the form of a new transfer's zip, since a resumed download must meet the same bytes. */
  async prepareZip(
    sender: Sender,
    entries: readonly Entry[],
    fields: readonly Field[],
    createdAt: number,
  ): Promise<ZipForm> {
    const description = { createdAt, files: entries, fields };
    const [readme, metadata] = [await readmeOf(description), await metadataOf(description)];
    const archived = await mapInTurns(entries, (entry) => this.archiveEntry(entry));
    try {
      if ((await isWorthCompressing(archived)) && (await this.intake.mayKeepCopy(sender, entries))) {
        const all = [entryOfBytes(README_NAME, readme), entryOfBytes(METADATA_NAME, metadata), ...archived];
        const zip = await this.intake.keepOwn(ZIP_PAYER, compressedZip(all, createdAt));
        return { readme: null, metadata: null, zipFileId: zip.id };
      }
    } catch (error) {
      // The stored form needs no room.
      if (!isDiskFull(error)) throw error;
    }
    return { readme, metadata, zipFileId: null };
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
    const [entry] = form < transfer.fileCount ? await this.entriesOf(transfer, form, 1) : [];
    if (!entry) throw new Refusal('not_found', `The link has ${transfer.fileCount} files, numbered from 0.`);
    const name = transfer.fileCount === 1 ? transfer.label : baseName(entry.path);
    return { ...this.contentOf(entry, justEnded), name, mediaType: mediaTypeOf(entry.path), etag, md5: entry.md5 };
  }

  private async zipOf(transfer: TransferRow, form: 'full' | 'simple'): Promise<Content> {
    if (form === 'full' && transfer.zipFileId !== null) {
      const zip = this.db.read.selectFrom('files').selectAll().where('id', '=', transfer.zipFileId);
      return this.contentOf(await zip.executeTakeFirstOrThrow(justEnded), justEnded);
    }
    const layout = await this.layouts.get(`${transfer.id} ${form}`, () => this.layoutOf(transfer, form));
    return {
      size: layout.size,
      // As a generator, it holds on to `layout` until the download ends.
      async *read(start, end) {
        yield* layout.read(start, end);
      },
    };
  }

  private async layoutOf(transfer: TransferRow, form: 'full' | 'simple'): Promise<Content> {
    const entries = await mapInTurns(await this.entriesOf(transfer), (entry) => this.archiveEntry(entry, justEnded));
    return storedZip(
      form === 'simple' ? entries : [...(await this.descriptionOf(transfer)), ...entries],
      transfer.createdAt,
    );
  }

  private async descriptionOf({ id }: TransferRow): Promise<ArchiveEntry[]> {
    const manifest = this.db.read.selectFrom('manifests').select(['readme', 'metadata']).where('transferId', '=', id);
    const { readme, metadata } = await manifest.executeTakeFirstOrThrow(justEnded);
    if (!readme || !metadata) throw new Error(`Transfer ${id} has neither a zip nor its description.`);
    return [entryOfBytes(README_NAME, readme), entryOfBytes(METADATA_NAME, metadata)];
  }

  private contentOf(file: StoredFile, gone?: () => Refusal): Content {
    return { size: file.size, read: (start, end) => this.files.read(file, start, end, gone) };
  }

  private archiveEntry(entry: Entry, gone?: () => Refusal): ArchiveEntry {
    return { path: entry.path, crc32: entry.crc32, ...this.contentOf(entry, gone) };
  }
}
