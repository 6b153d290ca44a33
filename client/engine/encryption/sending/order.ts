// Makes the transfer, once the files are stored: seals the manifest, sends it, and orders the link.
import { entryNameAt, MANIFEST_POSITION } from '../../../../shared/encrypted.js';
import { totalSize } from '../../../../shared/sizes.js';
import { unlessAborted } from '../../../../shared/tasks.js';
import type { Transfer } from '../../../../shared/wire.js';
import { createBatch } from '../../batch/batch.js';
import { utf8 } from '../../transport/body.js';
import type { Channel } from '../../transport/channel.js';
import { randomId } from '../../transport/identity.js';
import { placeOrder } from '../../batch/order.js';
import type { Batch, BatchFile, Submission } from '../../types.js';
import { newFileKeys } from '../age/header.js';
import type { Manifest } from '../manifest.js';
import type { TransferKey } from './journal.js';
import type { Sealer } from './sealer.js';

export interface Draft {
  manifest: Manifest;
  /** The server's ids, in the order of the manifest's files. */
  fileIds: string[];
  forServer: Submission;
}

function whenStored(batch: Batch): Promise<void> {
  return new Promise((resolve, reject) => {
    batch.subscribe(() => {
      if (batch.state === 'stored') resolve();
      else if (batch.error) reject(batch.error);
    });
    batch.start();
  });
}

/** One try at a transfer. Repeating `place` after a lost answer gives the same transfer. */
export class EncryptedOrder {
  /** Carries the manifest. */
  readonly batch: Batch;
  readonly #idempotencyKey = randomId();
  #manifestFile: BatchFile | undefined;

  constructor(
    readonly draft: Draft,
    private readonly key: TransferKey,
    private readonly channel: Channel,
    private readonly sealer: Sealer,
  ) {
    this.batch = createBatch(channel.endpoint);
  }

  /** `checkFiles` runs after a try that is to be repeated, and throws to prevent that. */
  async place(signal: AbortSignal, checkFiles: () => Promise<void>): Promise<Transfer> {
    const { fileIds, forServer } = this.draft;
    this.#manifestFile ??= this.batch.add(await this.#sealManifest(), entryNameAt(MANIFEST_POSITION));
    if (this.batch.state === 'failed') this.batch.retry();
    if (this.batch.state !== 'stored') await unlessAborted(whenStored(this.batch), signal);
    const files = [this.#manifestFile.fileId, ...fileIds].map((fileId, at) => ({ fileId, path: entryNameAt(at) }));
    const order = { ...forServer, files };
    return this.#asSenderSees(await placeOrder(this.channel, order, this.#idempotencyKey, signal, checkFiles));
  }

  async #sealManifest(): Promise<Blob> {
    const { preamble, payloadKey } = await newFileKeys(this.key.recipient);
    const plain = utf8(`${JSON.stringify(this.draft.manifest)}\n`);
    return new Blob([preamble, await this.sealer.seal({ payloadKey, first: 0, plain, endsFile: true })]);
  }

  /** The files' MD5s and URLs stay those of the ciphertext. */
  #asSenderSees(transfer: Transfer): Transfer {
    const { identity } = this.key;
    const { files } = this.draft.manifest;
    return {
      ...transfer,
      ...(identity && transfer.pageUrl && { pageUrl: `${transfer.pageUrl}#${identity}` }),
      size: totalSize(files),
      files: transfer.files.slice(1).map((sealed, index) => {
        const { path, size } = files[index] ?? sealed;
        return { ...sealed, path, size };
      }),
    };
  }
}
