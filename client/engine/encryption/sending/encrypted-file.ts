import { entryNameAt } from '../../../../shared/encrypted.js';
import { toIsoDate } from '../../batch/files.js';
import { UploadError } from '../../errors.js';
import type { BatchFile, FileAttributes, FileState } from '../../types.js';
import type { FileRecord } from './journal.js';
import type { SealedFile } from './sealed-file.js';

/** Separates the server's id from that of the journal's record. No server takes an id with it for one of its own. */
const ID_SEPARATOR = '.';

export function splitFileId(fileId: string): { serverId: string; recordId: string } {
  const [serverId = '', recordId = ''] = fileId.split(ID_SEPARATOR);
  return { serverId, recordId };
}

/** A file as its sender knows it. `carrier` is its ciphertext in the engine's own batch, under a number for a name. */
export class EncryptedFile implements BatchFile {
  carrier!: BatchFile;
  /** Absent for a file that an earlier batch stored. */
  sealed: SealedFile | undefined;
  /** Known once its first bytes have been sealed. */
  record: FileRecord | undefined;
  /** Why the server has refused it after it had arrived. This takes the place of the carrier's error. */
  refusal: UploadError | undefined;
  /** How often it has begun again because it was edited. */
  edits = 0;
  readonly carrierName: string;
  readonly modifiedAt: string | undefined;
  readonly executable: boolean | undefined;
  /** Finds it in the journal of an earlier visit. It proves nothing about the bytes. */
  readonly fingerprint: string;

  constructor(
    number: number,
    readonly blob: Blob,
    public path: string,
    readonly size: number,
    attributes: FileAttributes,
    /** From `addStored`. */
    readonly storedId?: string,
  ) {
    this.carrierName = entryNameAt(number);
    this.modifiedAt = toIsoDate(attributes.modifiedAt);
    this.executable = attributes.executable || undefined;
    this.fingerprint = JSON.stringify([path, size, this.modifiedAt]);
  }

  get sent(): number {
    return Math.round((this.carrier.sent / this.carrier.size) * this.size);
  }

  get state(): FileState {
    return this.carrier.state;
  }

  get error(): UploadError | undefined {
    const error = this.carrier.error && (this.refusal ?? this.carrier.error);
    if (!error) return undefined;
    // The server names a file by its position in the transfer, which may not be the carrier's number.
    const message = error.message.replace(error.params.path ?? this.carrierName, () => this.path);
    return new UploadError(error.code, message, { ...error.params, path: this.path });
  }

  get fileId(): string | undefined {
    if (this.state !== 'stored') return undefined;
    return this.storedId ?? [this.carrier.fileId, this.record?.id].join(ID_SEPARATOR);
  }
}
