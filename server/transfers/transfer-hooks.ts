import { Readable } from 'node:stream';
import { Refusal } from '../../shared/errors.js';
import type { Field, Transfer } from '../../shared/wire.js';
import type { Files } from '../files/files.js';
import type { Hooks, Owned, PendingTransfer } from '../hooks.js';
import { payerOf, requestIdOf } from '../limits/guests.js';
import { userOf, type Sender } from '../limits/sender.js';
import type { Log } from '../support/log.js';
import type { Entry } from './download/contents.js';

/** How hooks are told whose files these are. */
export function ownedBy(owner: string): Owned {
  const requestId = requestIdOf(owner);
  return { owner: userOf(payerOf(owner)), ...(requestId !== undefined && { requestId }) };
}

/** Calls the host application's `beforeTransfer` and `onTransfer`. */
export class TransferHooks {
  constructor(
    private readonly hooks: Hooks,
    private readonly files: Files,
    private readonly log: Log,
  ) {}

  /** Refuses, and frees the files, if the hook says no. */
  async beforeTransfer({ owner }: Sender, entries: readonly Entry[], fields: Field[]): Promise<void> {
    if (!this.hooks.beforeTransfer) return;
    const reason = await this.vetoOf(this.pendingOf(owner, entries, fields));
    if (reason === undefined) return;
    await this.files.remove(
      owner,
      entries.map(({ id }) => id),
    );
    throw new Refusal('transfer_refused', reason);
  }

  /** A single file downloads under its transfer's label, so the hook has to see it again under a new one. */
  async beforeRename({ owner }: Sender, renamed: readonly Entry[], fields: Field[]): Promise<void> {
    if (!this.hooks.beforeTransfer) return;
    const reason = await this.vetoOf({ ...this.pendingOf(owner, renamed, fields), isRename: true });
    if (reason !== undefined) throw new Refusal('transfer_refused', reason);
  }

  async onTransfer({ owner }: Sender, transfer: Transfer, fields: Field[]): Promise<void> {
    try {
      await this.hooks.onTransfer?.({ ...ownedBy(owner), transfer, fields });
    } catch (error) {
      this.log.error({ err: error, transferId: transfer.id }, 'The onTransfer hook failed');
    }
  }

  private pendingOf(owner: string, entries: readonly Entry[], fields: Field[]): PendingTransfer {
    return {
      ...ownedBy(owner),
      fields: structuredClone(fields),
      files: entries.map((entry) => {
        const { path, originalPath, size, md5 } = entry;
        const read = (): Readable => Readable.from(this.files.read(entry), { objectMode: false });
        return { path, ...(originalPath !== null && { originalPath }), size, md5, read };
      }),
    };
  }

  private async vetoOf(pending: PendingTransfer): Promise<string | undefined> {
    let reason: unknown;
    try {
      reason = (await this.hooks.beforeTransfer?.(pending))?.refuse;
    } catch (cause) {
      // An HTTP client's error has a status, and with that its text would go to the sender as our own refusal.
      throw cause instanceof Refusal ? cause : new Error('The beforeTransfer hook failed.', { cause });
    }
    if (typeof reason === 'string') return reason;
    // A host without types may write `refuse: true`, which must not let a virus through.
    return reason ? 'The service does not accept these files.' : undefined;
  }
}
