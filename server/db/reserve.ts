import { randomBytes } from 'node:crypto';
import { appendFileSync, statSync, truncateSync } from 'node:fs';
import { MiB } from '../../shared/chunks.js';
import { isDiskFull } from '../support/system-errors.js';

const RESERVE_SIZE = 8 * MiB;
const SLICE_SIZE = MiB / 4;

/**
 * Disk space that a file keeps for the database. Deleting anything begins with a commit, so without it a full disk
 * could never be emptied. The calls are synchronous, so that they fit between two tries of a transaction.
 */
export class Reserve {
  private size: number;

  constructor(private readonly path: string) {
    this.size = this.measure();
  }

  /** Frees a slice, more with each attempt, since other writers take what they can. False when nothing is left. */
  spend(attempt: number): boolean {
    const size = this.measure();
    if (size > 0) truncateSync(this.path, (this.size = Math.max(0, size - SLICE_SIZE * 2 ** attempt)));
    return size > 0;
  }

  /** Takes whatever is free until it is whole again. The bytes are random, because some file systems compress. */
  refill(): void {
    try {
      while (this.size < RESERVE_SIZE) {
        appendFileSync(this.path, randomBytes(Math.min(SLICE_SIZE, RESERVE_SIZE - this.size)));
        this.size = this.measure();
      }
    } catch (error) {
      if (!isDiskFull(error)) throw error;
      this.size = this.measure();
    }
  }

  private measure(): number {
    return statSync(this.path, { throwIfNoEntry: false })?.size ?? 0;
  }
}
