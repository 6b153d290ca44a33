// A link's `?compress=y`, and what its page says of it.
import { MiB } from '../../../shared/chunks.js';
import { within } from '../../../shared/tasks.js';
import { sampledRatioOf, WORTHWHILE_RATIO } from '../../archive/samples.js';
import { joinedContents, type ArchiveEntry, type Content } from '../../archive/stored-zip.js';
import type { TransferRow } from '../../db/tables.js';
import { baseName } from '../../files/paths.js';
import { SECOND } from '../../support/time.js';
import type { Contents, Download } from './contents.js';
import type { TreeFile } from './folder-tree.js';
import type { Item } from './progress.js';
import type { Choice, Selections } from './selections.js';
import {
  checkStreamedEntries,
  entryCountOf,
  entryCountOfTransfer,
  MAX_STREAMED_ENTRIES,
  type StreamedZips,
} from './streamed-zips.js';

/** The page offers no second download to save less than this. */
const LEAST_SAVING = MiB;
/** A page does not wait longer for the samples. The next visit has them. */
const SAMPLING_PATIENCE_MS = 2 * SECOND;
const REMEMBERED_ESTIMATES = 1000;
/** An entry's headers, and its lines in README.TXT and metadata.xml once those are compressed. */
const ENTRY_OVERHEAD = 150;

type Chosen = Pick<Download, 'name'> & Pick<Item, 'etag' | 'files'> & { entries: readonly ArchiveEntry[] };

/** Two digits in the unit that a page shows it in, which is all that samples can tell. */
function roughly(size: number): number {
  const unit = 1024 ** Math.floor(Math.log2(size) / 10);
  return Math.round(Number((size / unit).toPrecision(2)) * unit);
}

export class CompressedDownloads {
  private readonly estimates = new Map<string, Promise<number>>();

  constructor(
    private readonly contents: Contents,
    private readonly selections: Selections,
    private readonly zips: StreamedZips,
  ) {}

  /** Its size and its `read` are those of the files before they are zipped, since a ticket counts those bytes. */
  async open(transfer: TransferRow, choice: Choice, address: string): Promise<Download & Item> {
    const { entries, name, etag, files } = await this.chosenBy(transfer, choice);
    const entryCount = entryCountOf(entries);
    checkStreamedEntries(entryCount, 'Leave "compress" out.');
    const time = transfer.createdAt;
    return {
      ...joinedContents(entries),
      name,
      files,
      mediaType: 'application/zip',
      etag: etag.replace(/"$/, '-compressed"'),
      encode: (bytes) => this.zips.of([{ entries, bytes, time }], entryCount, address),
    };
  }

  /** About how large the whole transfer is with `compress=y`. Undefined where that would not pay. */
  async offerFor(transfer: TransferRow, files: readonly TreeFile[]): Promise<number | undefined> {
    const { id, size, encrypted, downloads, maxDownloads } = transfer;
    // Such a zip cannot be resumed, so a cut that a proxy hides would use the link up.
    const isLastDownload = maxDownloads !== null && downloads + 1 >= maxDownloads;
    if (encrypted || isLastDownload || size < LEAST_SAVING) return undefined;
    const estimate = this.estimates.get(id) ?? this.estimate(transfer, files);
    this.estimates.set(id, estimate);
    if (this.estimates.size > REMEMBERED_ESTIMATES) this.estimates.delete(this.estimates.keys().next().value ?? '');
    // A file that cannot be read fails its download, and need not fail the page.
    const expected = await within(SAMPLING_PATIENCE_MS, estimate).catch(() => void this.estimates.delete(id));
    return expected !== undefined && expected < Math.min(size * WORTHWHILE_RATIO, size - LEAST_SAVING)
      ? expected
      : undefined;
  }

  private async estimate(transfer: TransferRow, files: readonly TreeFile[]): Promise<number> {
    const { contents } = this;
    if (entryCountOfTransfer(files, await contents.emptyFoldersOf(transfer)) > MAX_STREAMED_ENTRIES) return Infinity;
    // Only the records of the files that are sampled are read.
    const lazily = ({ position, size }: TreeFile): Content => ({
      size,
      async *read(start, end) {
        yield* (await contents.open(transfer, position)).read(start, end);
      },
    });
    const ratio = await sampledRatioOf(files.map(lazily));
    const overhead = files.reduce((sum, { path }) => sum + ENTRY_OVERHEAD + 2 * Buffer.byteLength(path), 0);
    return roughly(transfer.size * ratio + overhead);
  }

  private async chosenBy(transfer: TransferRow, choice: Choice): Promise<Chosen> {
    const { contents, selections } = this;
    // Opening the link's own zip would settle for good whether that one is compressed.
    if ('form' in choice && choice.form === 'full') {
      const { sent, describe } = await contents.zipEntriesOf(transfer);
      const entries = [...(await describe()), ...sent];
      return {
        entries,
        name: `${await contents.zipNameOf(transfer)}.zip`,
        etag: `"${transfer.id}-full"`,
        files: [[0, transfer.fileCount]],
      };
    }
    const { entries, name, etag, files, path = '' } = await selections.open(transfer, choice);
    if (entries) return { entries, name, etag, files };
    const only = { positions: [files[0]?.[0] ?? 0], emptyFolders: [], base: path.slice(0, -baseName(path).length) };
    return { entries: (await contents.openSome(transfer, only)).entries, name: `${name}.zip`, etag, files };
  }
}
