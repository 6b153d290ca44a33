import { randomBytes } from 'node:crypto';
import { appendFileSync, statSync, truncateSync } from 'node:fs';
import { MiB } from '../../shared/chunks.js';
import { isDiskFull } from '../support/system-errors.js';

const RESERVE_SIZE = 8 * MiB;
const SLICE_SIZE = MiB / 4;

/**
 * A ballast file that reserves disk space for the database. Deleting a transfer begins with a commit, so without it a
 * full disk could never be emptied. Its methods are synchronous, so that they can run between a transaction's retries.
 */
export class Reserve {
  private size: number;

  constructor(private readonly path: string) {
    this.size = this.measure();
  }

  /** Shrinks the file, by more on each attempt, since other writers may take the freed space. False if it was empty. */
  spend(attempt: number): boolean {
    const size = this.measure();
    if (size > 0) truncateSync(this.path, (this.size = Math.max(0, size - SLICE_SIZE * 2 ** attempt)));
    return size > 0;
  }

  /** Grows the file back as far as free space allows. Its bytes are random, because some file systems compress. */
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
