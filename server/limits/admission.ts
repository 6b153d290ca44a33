import { MiB } from '../../shared/chunks.js';
import { Refusal } from '../../shared/errors.js';
import type { Database, Queries } from '../db/database.js';
import type { Settings } from '../settings/declarations.js';
import type { Store } from '../store/store.js';
import type { Bytes } from '../support/bytes.js';
import { newId } from '../support/ids.js';
import { Quotas, type UsageChange } from './quotas.js';
import { Reservations } from './reservations.js';
import type { Account, Payer } from './sender.js';

/** How many bytes all requests together may bring between two looks at the disk. */
const DISK_CHECK_INTERVAL = 4 * MiB;

/** Space that is held for bytes while they are written. Whatever is not committed is released. */
export interface Reservation {
  /** Passes the bytes on, and refuses before the first one that finds no room. */
  meter(bytes: Bytes): AsyncGenerator<Uint8Array>;
  /** Turns it into a charge of `bytes`. Call it in the transaction that records them, under their owner's lock. */
  commit(trx: Queries, bytes: number): Promise<void>;
}

/** Space for a temporary second copy of bytes, such as a chunk that arrives twice. */
export interface ScratchSpace {
  meter(bytes: Bytes): AsyncGenerator<Uint8Array>;
  release(): void;
}

export function noSpace(cause?: unknown): Refusal {
  const detail = 'The service has run out of disk space. Try again later.';
  return new Refusal('no_space', detail, {}, { cause });
}

/**
 * Whatever takes space passes through here: it answers for the switch that turns uploads off, the floor of free disk
 * space, and the quotas. Space is taken in one of two ways:
 *
 * - `charge`, in the transaction that writes a row, which then holds it until `refund`: an open upload, a transfer.
 * - `reserve`, for bytes that are written before they have a row: a form's file, a raw body, a pack, a zip.
 */
export class Admission {
  readonly reservations: Reservations;
  private readonly quotas: Quotas;
  private readonly scratchByScope = new Map<string, number>();
  private sinceDiskCheck = 0;

  constructor(
    private readonly db: Database,
    private readonly store: Store,
    private readonly settings: Settings,
    leaseMs: number,
  ) {
    this.quotas = new Quotas(settings);
    this.reservations = new Reservations(db, this.quotas, leaseMs);
  }

  checkSwitch(): void {
    if (this.settings.uploads) return;
    throw new Refusal('uploads_disabled', 'The service takes no new files for now. Existing links still work.');
  }

  /** Refuses unless the disk has room for `bytes` more. Nothing is reserved, or a declared size could block others. */
  async checkDisk(bytes: number): Promise<void> {
    this.checkSwitch();
    if ((await this.store.freeSpace()) - bytes < Math.max(1, this.settings.minFreeSpace)) throw noSpace();
  }

  /** Call it before `bytes` are written. Once the disk is at its floor, every request that is running is refused. */
  async watchDisk(bytes: number): Promise<void> {
    this.sinceDiskCheck += bytes;
    if (this.sinceDiskCheck < DISK_CHECK_INTERVAL) return;
    await this.checkDisk(0);
    this.sinceDiskCheck = 0;
  }

  /** Refuses early if `bytes` would not fit the disk or a quota. Nothing is reserved. */
  async check(account: Account, bytes: number): Promise<void> {
    await this.checkDisk(bytes);
    await this.quotas.check(this.db.read, account, bytes);
  }

  hasQuota(account: Account): boolean {
    return this.quotas.of(account).length > 0;
  }

  /** Refuses if the change passes a limit, which rolls the transaction back. */
  charge(trx: Queries, account: Account, change: UsageChange): Promise<void> {
    return this.quotas.charge(trx, account, change);
  }

  async refund(
    trx: Queries,
    payer: Payer,
    { bytes = 0, recordBytes = 0, openUploads = 0 }: UsageChange,
  ): Promise<void> {
    await this.quotas.adjust(trx, payer, { bytes: -bytes, recordBytes: -recordBytes, openUploads: -openUploads });
  }

  /** For the bytes that a guest passes to the owner of a file request. */
  handOver(trx: Queries, requestId: string, bytes: number): Promise<void> {
    return this.quotas.handOver(trx, requestId, bytes);
  }

  /** Runs `work` with `expected` bytes reserved. If more come, the reservation grows. */
  async reserve<T>(account: Account, expected: number, work: (reservation: Reservation) => Promise<T>): Promise<T> {
    const { reservations } = this;
    const id = newId();
    const isLimited = this.hasQuota(account);
    let held = isLimited ? 0 : Infinity;
    const cover = async (needed: number, how: { ahead: boolean }): Promise<void> => {
      if (needed > held) held = await reservations.raise(id, account, needed, how);
    };
    let received = 0;
    const reservation: Reservation = {
      meter: (bytes) =>
        admitted(bytes, async (length) => {
          await this.watchDisk(length);
          await cover((received += length), { ahead: true });
        }),
      commit: async (trx, bytes) => {
        if (isLimited) await reservations.drop(trx, id);
        await this.charge(trx, account, { bytes });
      },
    };

    await this.check(account, expected);
    try {
      await cover(expected, { ahead: false });
      return await work(reservation);
    } catch (error) {
      // Should this fail too, the lease runs out and a sweep does it.
      if (isLimited) await this.db.write((trx) => reservations.drop(trx, id), account.owner).catch(() => undefined);
      throw error;
    } finally {
      reservations.stopRenewing(id);
    }
  }

  /**
   * Second copies cannot be charged to a quota, or a file of the quota's size could never be retried. So each node
   * allows them as much again, counted in memory.
   */
  scratchSpace(account: Account): ScratchSpace {
    const [quotas, used] = [this.quotas.of(account), this.scratchByScope];
    let taken = 0;
    const take = (bytes: number): void => {
      taken += bytes;
      for (const { scope } of quotas) {
        const total = (used.get(scope) ?? 0) + bytes;
        if (total === 0) used.delete(scope);
        else used.set(scope, total);
      }
    };
    return {
      meter: (bytes) =>
        admitted(bytes, async (length) => {
          if (quotas.every(({ scope, limit }) => (used.get(scope) ?? 0) + length <= limit)) return take(length);
          const detail = 'More chunks are arriving at once than the quota has room for. Try again in a moment.';
          throw new Refusal('unavailable', detail, { retryAfter: 2 });
        }),
      release: () => take(-taken),
    };
  }
}

/** Passes each piece on once `admit` has accepted its length. */
async function* admitted(bytes: Bytes, admit: (length: number) => Promise<void>): AsyncGenerator<Uint8Array> {
  for await (const piece of bytes) {
    await admit(piece.length);
    yield piece;
  }
}
