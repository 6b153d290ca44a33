import { MiB } from '../../shared/chunks.js';
import { Refusal } from '../../shared/errors.js';
import type { Database, Queries } from '../db/database.js';
import type { Admission } from '../limits/admission.js';
import {
  checkFile,
  checkFileSize,
  checkTransferSize,
  type Account,
  type Payer,
  type Sender,
} from '../limits/sender.js';
import type { Store } from '../store/store.js';
import type { Bytes } from '../support/bytes.js';
import { newId } from '../support/ids.js';
import type { BlobJournal } from './blob-journal.js';
import { Checksummer } from './blocks.js';
import type { Files } from './files.js';
import { cleanPath } from './paths.js';
import type { StoredFile } from './verified-read.js';

const PROGRESS_INTERVAL = 4 * MiB;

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

interface WriteSteps {
  /** The size, where it is known ahead. */
  size?: number;
  /** Throws to refuse what was written. */
  verify?: (file: StoredFile) => void;
  /** Runs in the transaction that records the file. */
  onRecord?: (trx: Queries, file: StoredFile) => Promise<void>;
}

interface Parts {
  db: Database;
  store: Store;
  journal: BlobJournal;
  admission: Admission;
  files: Files;
  reportProgress?: ReportProgress;
}

function checkAsDeclared(name: string, { size, md5 }: IncomingFile, stored: StoredFile): void {
  if (size !== undefined && stored.size !== size) {
    throw new Refusal('incomplete_body', `"${name}" was announced with ${size} bytes, but ${stored.size} arrived.`);
  }
  if (md5 !== undefined && stored.md5 !== md5.toLowerCase()) {
    throw new Refusal('checksum_mismatch', `"${name}" arrived with the MD5 ${stored.md5}, not ${md5}. Send it again.`);
  }
}

/** Stores files that arrive whole, in one stream, as from a form or `curl`. */
export class Intake {
  constructor(private readonly parts: Parts) {}

  /** Applies every limit, and leaves nothing behind when it refuses. */
  async receive(sender: Sender, incoming: IncomingFile): Promise<StoredFile> {
    const { reportProgress } = this.parts;
    const { size, earlier = { count: 0, size: 0 } } = incoming;
    const name = cleanPath(incoming.name);
    checkFile(sender.limits, name, size ?? 0);
    checkTransferSize(sender.limits, earlier.count + 1, earlier.size + (size ?? 0));

    async function* withinLimits(): AsyncGenerator<Uint8Array> {
      let [received, reported] = [0, 0];
      for await (const piece of incoming.body) {
        received += piece.length;
        checkFileSize(sender.limits, name, received);
        checkTransferSize(sender.limits, earlier.count + 1, earlier.size + received);
        if (received - reported >= PROGRESS_INTERVAL) reportProgress?.(sender, name, (reported = received), size);
        yield piece;
      }
    }
    const verify = (stored: StoredFile): void => checkAsDeclared(name, incoming, stored);
    const file = await this.write(sender, withinLimits(), { size, verify });
    reportProgress?.(sender, name, file.size, file.size);
    return file;
  }

  /** Stores bytes as a file of the account. Only the limits on space apply. */
  write(account: Account, body: Bytes, { size = 0, verify, onRecord }: WriteSteps = {}): Promise<StoredFile> {
    const { db, store, journal, admission, files } = this.parts;
    const id = newId();
    const checksummer = new Checksummer();
    async function* summed(): AsyncGenerator<Uint8Array> {
      for await (const piece of body) {
        checksummer.update(piece);
        yield piece;
      }
    }
    return admission.reserve(account, size, (reservation) =>
      journal.track([id], async () => {
        await store.write(id, reservation.meter(summed()));
        const file = { id, ...checksummer.finish() };
        verify?.(file);
        await db.write(async (trx) => {
          await journal.commit(trx, [id]);
          await files.record(trx, account, [file]);
          await onRecord?.(trx, file);
          await reservation.commit(trx, file.size);
        }, account.owner);
        return file;
      }),
    );
  }
}
