// Turns an encrypted batch's files into a transfer, as `Submitter` does for an ordinary batch.
import { entryNameAt } from '../../../../shared/encrypted.js';
import type { Transfer } from '../../../../shared/wire.js';
import { Refused } from '../../transport/responses.js';
import { BaseSubmitter, MAX_RESENDS, OutdatedOrder, type BaseSubmitterParts } from '../../batch/base-submitter.js';
import { asUploadError, cancelled, UploadError } from '../../errors.js';
import type { Batch } from '../../types.js';
import { sha256 } from '../bytes.js';
import { MANIFEST_VERSION, type ManifestFile } from '../manifest.js';
import { splitFileId, type EncryptedFile } from './encrypted-file.js';
import type { Journal } from './journal.js';
import { EncryptedOrder, type Draft } from './order.js';
import type { Sealer } from './sealer.js';
import { splitSubmission, type SplitSubmission } from './submission.js';

export interface EncryptedSubmitterParts extends BaseSubmitterParts {
  /** What the transfer is to hold. */
  contents: { readonly files: readonly EncryptedFile[]; readonly folders: readonly string[] };
  /** The ordinary batch that carries the files' ciphertext. */
  carriers: Batch;
  sealer: Sealer;
  openJournal: () => Promise<Journal>;
  /** Sends a file again, or with a `refusal` fails it. */
  requeue: (file: EncryptedFile, refusal?: UploadError) => void;
}

export class EncryptedSubmitter extends BaseSubmitter<EncryptedSubmitterParts> {
  /** The last order that got no transfer. */
  order: EncryptedOrder | undefined;

  protected async makeTransfer(): Promise<Transfer> {
    const { contents, carriers, signal, openJournal } = this.parts;
    try {
      const split = splitSubmission(this.submission);
      carriers.start();
      for (let resends = 0; ;) {
        await this.#whenStored();
        const revision = this.revision;
        const journal = await openJournal();
        const draft = await this.#draft(journal, split);
        if (!draft || revision !== this.revision || carriers.state !== 'stored') continue;
        try {
          return this.made(await this.#place(draft, journal), revision);
        } catch (error) {
          if (error instanceof OutdatedOrder) continue;
          if (!(error instanceof Refused)) throw error;
          const { missing = [] } = error.problem;
          if (missing.length > 0 && resends++ < MAX_RESENDS) this.#resend(new Set(missing));
          else if (!this.#failRefusedFile(error)) throw error;
        }
      }
    } catch (error) {
      if (signal.aborted) throw cancelled();
      const failure = asUploadError(error);
      if (contents.files.length > 0 && carriers.state !== 'failed') this.outcome = failure;
      throw failure;
    }
  }

  /** Throws unless there are files, and all of them get stored. */
  async #whenStored(): Promise<void> {
    const { contents, carriers, signal } = this.parts;
    // Files that are added in the same turn as the call belong to it.
    await Promise.resolve();
    while (!['stored', 'failed', 'cancelled'].includes(carriers.state)) {
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
    if (signal.aborted) throw cancelled();
    const failure = contents.files.find(({ state }) => state === 'failed')?.error;
    if (failure) throw failure;
    if (contents.files.length === 0) throw new UploadError('no_file', 'There is no file to send.');
  }

  /** Gives undefined if a file from `addStored` has no keys any more, and fails that file. */
  async #draft(journal: Journal, { forServer, forManifest }: SplitSubmission): Promise<Draft | undefined> {
    const { contents, requeue } = this.parts;
    const fileIds = contents.files.map(({ carrier }) => carrier.fileId ?? '');
    const files: ManifestFile[] = [];
    for (const file of [...contents.files]) {
      const { path, size, modifiedAt, executable, storedId } = file;
      const record = storedId ? journal.recordById(splitFileId(storedId).recordId) : file.record;
      if (!record) return void requeue(file);
      const [entry, preamble] = [entryNameAt(files.length + 1), await sha256(record.preamble)];
      files.push({ entry, path, size, modifiedAt, executable, preamble });
    }
    const manifest = { version: MANIFEST_VERSION, ...forManifest, files, folders: [...contents.folders] };
    return { manifest, fileIds, forServer };
  }

  async #place(draft: Draft, journal: Journal): Promise<Transfer> {
    const { channel, sealer, signal } = this.parts;
    if (JSON.stringify(this.order?.draft) !== JSON.stringify(draft)) this.#dropOrder();
    this.order ??= new EncryptedOrder(draft, journal.key, channel, sealer);
    const transfer = await this.order.place(signal, this.orderCheck());
    if (signal.aborted) return this.withdraw(transfer);
    // Before anyone sees the key: the same files, sent again, must get another.
    await journal.erase();
    this.order = undefined;
    return transfer;
  }

  /** Queues the files again that the server has dropped. */
  #resend(missing: Set<string>): void {
    const { contents, requeue } = this.parts;
    this.#dropOrder();
    for (const file of contents.files) if (missing.has(file.carrier.fileId ?? '')) requeue(file);
  }

  /** Fails the file that the virus scan has refused, so that it can be left out. Says whether there was one. */
  #failRefusedFile(refusal: Refused): boolean {
    const { contents, requeue } = this.parts;
    const { fileId } = refusal.problem;
    const file = fileId && contents.files.find(({ carrier }) => carrier.fileId === fileId);
    if (file) requeue(file, refusal);
    return !!file;
  }

  /** Frees the space of a manifest that will not be used. */
  #dropOrder(): void {
    void this.order?.batch.cancel();
    this.order = undefined;
  }
}
