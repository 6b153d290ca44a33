// What the scanner has said of each file. It is in the database, so a repeated order finds it on any node.
import type { Database } from '../db/database.js';
import type { FindingRow } from '../db/scanning-tables.js';
import { inTurns } from '../support/slices.js';
import { DAY, HOUR, SECOND } from '../support/time.js';
import type { ScanResult } from './clamd.js';

export const LEASE_MS = 10 * SECOND;
/** A stored file that goes into a new link after this long is scanned again, with newer signatures. */
const VERDICT_MS = DAY;
const REPEAT_MS = HOUR;

export class Verdicts {
  private readonly startedAt = Date.now();

  constructor(private readonly db: Database) {}

  async of(fileIds: readonly string[]): Promise<Map<string, ScanResult>> {
    const found = new Map<string, ScanResult>();
    for await (const slice of inTurns(fileIds)) {
      const scans = this.db.read.selectFrom('scans').selectAll().where('fileId', 'in', slice);
      for (const { fileId, verdict, signature } of await scans.where('expiresAt', '>', Date.now()).execute()) {
        if (verdict) found.set(fileId, { verdict, signature });
      }
    }
    return found;
  }

  /**
   * What was found in these MD5s a short while ago. A tus client that hears of a finding from a HEAD sends the file
   * again, and would do so for ever if each scan outlasted its PATCH. A restart forgets them, for an
   * operator who has just changed a limit or allowed a false positive.
   */
  async recentFindings(md5s: string[]): Promise<Map<string, ScanResult>> {
    const rows = await this.db.read
      .selectFrom('findings')
      .select(['md5', 'verdict', 'signature'])
      .where('md5', 'in', md5s)
      .where('createdAt', '>', Math.max(this.startedAt, Date.now() - REPEAT_MS))
      .execute();
    return new Map(rows.map(({ md5, ...result }) => [md5, result]));
  }

  /** Takes a lease on those of the files that have no verdict, and that no other node is scanning. */
  async claim(fileIds: string[]): Promise<Set<string>> {
    const lease = { verdict: null, signature: null, expiresAt: Date.now() + LEASE_MS };
    const claimed = await this.db.write((trx) =>
      trx
        .insertInto('scans')
        .values(fileIds.toSorted().map((fileId) => ({ fileId, ...lease })))
        .onConflict((conflict) =>
          conflict.column('fileId').doUpdateSet(lease).where('scans.expiresAt', '<=', Date.now()),
        )
        .returning('fileId')
        .execute(),
    );
    return new Set(claimed.map(({ fileId }) => fileId));
  }

  async renew(fileIds: string[]): Promise<void> {
    await this.db.write((trx) =>
      trx
        .updateTable('scans')
        .set({ expiresAt: Date.now() + LEASE_MS })
        .where('fileId', 'in', fileIds)
        .where('verdict', 'is', null)
        .execute(),
    );
  }

  /** Records the results, and gives up the lease on the other claimed files. */
  async settle(claimed: string[], results: Map<string, ScanResult>, findings: FindingRow[]): Promise<void> {
    const rows = [...results].map(([fileId, result]) => ({ fileId, ...result, expiresAt: Date.now() + VERDICT_MS }));
    await this.db.write(async (trx) => {
      await trx.deleteFrom('scans').where('fileId', 'in', claimed).where('verdict', 'is', null).execute();
      // A node that took over a lapsed lease may have been quicker.
      if (rows.length > 0) {
        await trx
          .insertInto('scans')
          .values(rows)
          .onConflict((conflict) => conflict.doNothing())
          .execute();
      }
      if (findings.length === 0) return;
      await trx
        .insertInto('findings')
        .values(findings)
        .onConflict((conflict) => conflict.doNothing())
        .execute();
    });
  }
}
