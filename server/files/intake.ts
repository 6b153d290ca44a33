import { MiB } from '../../shared/chunks.js';
import { Refusal } from '../../shared/errors.js';
import { totalSize } from '../../shared/sizes.js';
import type { Database } from '../db/database.js';
import type { Quotas } from '../limits/quotas.js';
import { checkFileSize, checkFileType, checkTransferSize, type Payer, type Sender } from '../limits/sender.js';
import type { Store } from '../store/store.js';
import type { Bytes } from '../support/bytes.js';
import { newId } from '../support/ids.js';
import type { BlobJournal } from './blob-journal.js';
import { Checksummer } from './blocks.js';
import type { Files } from './files.js';
import { cleanPath } from './paths.js';
import type { StoredFile } from './verified-read.js';

/** How many bytes may arrive between two looks at the disk and the quotas. */
const CHECK_INTERVAL = 4 * MiB;

/** Tells the host application how much of a file has arrived. */
export type ReportProgress = (payer: Payer, name: string, received: number, size: number | undefined) => void;

interface IncomingFile {
  name: string;
  /** Must throw, not end, when its source is cut short. */
  body: Bytes;
  /** Where the client declared them. */
  size?: number;
  md5?: string;
  /** The files that came before it for the same transfer, so that the transfer's limits refuse early. */
  earlier?: { count: number; size: number };
}

/** Stores files that arrive whole, in one stream, as from a form or `curl`. */
export class Intake {
  constructor(
    private readonly db: Database,
    private readonly store: Store,
    private readonly journal: BlobJournal,
    private readonly quotas: Quotas,
    private readonly files: Files,
    private readonly reportProgress?: ReportProgress,
  ) {}

  /** Applies every limit, and leaves nothing behind when it refuses. */
  async receive(sender: Sender, incoming: IncomingFile): Promise<StoredFile> {
    const { size, md5, earlier = { count: 0, size: 0 } } = incoming;
    const name = cleanPath(incoming.name);
    const checkSize = (bytes: number): void => {
      checkFileSize(sender.limits, name, bytes);
      checkTransferSize(sender.limits, earlier.count + 1, earlier.size + bytes);
    };
    checkFileType(sender.limits, name);
    checkSize(size ?? 0);
    await this.quotas.checkRoom(size ?? 0);
    await this.quotas.checkQuota(sender, size ?? 0);

    const file = await this.write(sender, this.metered(sender, name, incoming, checkSize), sender, (stored) => {
      if (size !== undefined && stored.size !== size) {
        throw new Refusal('incomplete_body', `"${name}" was announced with ${size} bytes, but ${stored.size} arrived.`);
      }
      if (md5 !== undefined && stored.md5 !== md5.toLowerCase()) {
        throw new Refusal(
          'checksum_mismatch',
          `"${name}" arrived with the MD5 ${stored.md5}, not ${md5}. Send it again.`,
        );
      }
    });
    this.reportProgress?.(sender, name, file.size, file.size);
    return file;
  }

  /** Whether there is room for a copy of these files. Under a quota, sending a file pays for one copy of it. */
  async mayKeepCopy(sender: Sender, files: readonly StoredFile[]): Promise<boolean> {
    if (!(await this.quotas.hasRoom(totalSize(files)))) return false;
    if (!this.quotas.hasQuota(sender)) return true;
    const ids = files.filter(({ size }) => size > 0).map(({ id }) => id);
    const listing = this.db.read.selectFrom('entries').select('fileId').where('fileId', 'in', ids).limit(1);
    return new Set(ids).size === ids.length && !(await listing.executeTakeFirst());
  }

  /** Stores bytes that the service made itself, which count against no sender's quota. */
  async keepOwn(payer: Payer, body: Bytes): Promise<StoredFile> {
    return this.write(payer, body);
  }

  private async *metered(
    sender: Sender,
    name: string,
    { body, size }: IncomingFile,
    checkSize: (bytes: number) => void,
  ): AsyncGenerator<Uint8Array> {
    let [received, checkedAt] = [0, 0];
    for await (const piece of body) {
      checkSize((received += piece.length));
      if (received - checkedAt >= CHECK_INTERVAL) {
        checkedAt = received;
        await this.quotas.checkRoom(0);
        await this.quotas.checkQuota(sender, received);
        this.reportProgress?.(sender, name, received, size);
      }
      yield piece;
    }
  }

  private async write(
    payer: Payer,
    body: Bytes,
    limitedAs?: Sender,
    verify?: (file: StoredFile) => void,
  ): Promise<StoredFile> {
    const id = newId();
    const checksummer = new Checksummer();
    async function* summed(): AsyncGenerator<Uint8Array> {
      for await (const piece of body) {
        checksummer.update(piece);
        yield piece;
      }
    }
    return this.journal.track([id], async () => {
      await this.store.write(id, summed());
      const file = { id, ...checksummer.finish() };
      verify?.(file);
      await this.db.write(async (trx) => {
        await this.journal.commit(trx, [id]);
        await this.files.record(trx, payer, [file]);
        if (limitedAs) await this.quotas.reserve(trx, limitedAs, { bytes: file.size });
        else await this.quotas.count(trx, payer, { bytes: file.size });
      }, payer.owner);
      return file;
    });
  }
}
