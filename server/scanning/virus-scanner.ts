import { setTimeout as sleep } from 'node:timers/promises';
import { Refusal } from '../../shared/errors.js';
import { within } from '../../shared/tasks.js';
import type { Database } from '../db/database.js';
import type { Files } from '../files/files.js';
import type { Payer } from '../limits/sender.js';
import { clamdAddressOf } from '../settings/clamd-address.js';
import type { Settings } from '../settings/declarations.js';
import type { Log } from '../support/log.js';
import { messageOf } from '../support/system-errors.js';
import { MINUTE, SECOND } from '../support/time.js';
import type { Entry } from '../transfers/download/contents.js';
import type { Scanner } from '../transfers/scanner.js';
import { ScannerFailure, type ScanResult } from './clamd.js';
import { unreadableKindOf } from './file-scan.js';
import { ScanJobs } from './scan-jobs.js';
import { Verdicts } from './verdicts.js';

/** Below the 30 seconds after which the least patient proxies give up. */
const PATIENCE_MS = 20 * SECOND;
const PAUSE_MS = { otherNode: SECOND / 4, failure: SECOND };

interface Parts {
  settings: Settings;
  db: Database;
  files: Files;
  log: Log;
}

function refusalOf({ path: file, id: fileId }: Entry, result: ScanResult): Refusal {
  const { verdict, signature } = result;
  if (verdict === 'infected') {
    return new Refusal('virus_found', `The virus scanner found ${signature} in "${file}", so it was refused.`, {
      file,
      fileId,
    });
  }
  const kind = unreadableKindOf(result);
  if (kind) {
    const detail = `"${file}" is or holds an archive that the virus scanner cannot open (${kind}). Send its files unpacked, or in a zip with no password.`;
    return new Refusal('not_scannable', detail, { file, fileId, reason: 'archive' });
  }
  const detail = `"${file}", or what is packed in it, is too large for the virus scanner, so it was refused.`;
  return new Refusal('not_scannable', detail, { file, fileId });
}

function notYet(hasFailed: boolean): Refusal {
  return hasFailed
    ? new Refusal('scanner_unavailable', 'The files have arrived, and wait for the virus scanner to be back.', {
        retryAfter: 2,
      })
    : new Refusal('scan_pending', 'The files have arrived, and are being scanned for viruses.', { retryAfter: 1 });
}

export class VirusScanner implements Scanner {
  private readonly verdicts: Verdicts;
  private readonly jobs: ScanJobs;
  private failureLoggedAt = -Infinity;

  constructor(
    url: string,
    private readonly parts: Parts,
  ) {
    const [address, maxSize] = [clamdAddressOf(url), parts.settings.clamavMaxSize];
    this.verdicts = new Verdicts(parts.db);
    this.jobs = new ScanJobs({ ...parts, address, maxSize, verdicts: this.verdicts, refuses: this.refuses });
  }

  async check(payer: Payer, entries: readonly Entry[], patienceMs = PATIENCE_MS): Promise<void> {
    const { clamavMaxSize, stallSeconds } = this.parts.settings;
    const deadline = performance.now() + Math.min(patienceMs, stallSeconds * SECOND);
    const timeLeft = (): number => Math.max(0, deadline - performance.now());
    const distinct = [...new Map(entries.map((entry) => [entry.id, entry])).values()];
    const ids = distinct.map(({ id }) => id);

    for (let round = 0, hasFailed = false; ; round++) {
      const results = await this.verdicts.of(ids);
      // clamd calls a file above its MaxFileSize clean, so one that may be is not even sent.
      for (const { id, size } of distinct)
        if (size > clamavMaxSize) results.set(id, { verdict: 'oversize', signature: null });
      await this.refuseAny(payer, distinct, results);
      const unscanned = distinct.filter(({ id }) => !results.has(id));
      if (unscanned.length === 0) return;
      if ((round > 0 && timeLeft() === 0) || this.jobs.signal.aborted) throw notYet(hasFailed);

      const job = this.jobs.run(payer, ids, unscanned).catch((error: unknown) => this.asFailure(error));
      const outcome = await within(timeLeft(), job);
      if (outcome !== undefined) hasFailed = outcome === 'failed';
      if (outcome !== true && !this.jobs.signal.aborted)
        await sleep(Math.min(timeLeft(), hasFailed ? PAUSE_MS.failure : PAUSE_MS.otherNode));
    }
  }

  /** A scanner that is down stops no start: downloads do not need it. */
  async warnIfUnusable(): Promise<void> {
    const { log } = this.parts;
    try {
      if (await this.jobs.clamd.reportsLimits()) return;
      log.warn(
        {},
        'clamd calls a file clean when it stops at one of its limits. Put "AlertExceedsMax yes" in clamd.conf.',
      );
    } catch (error) {
      if (this.jobs.signal.aborted) return;
      log.warn({ reason: messageOf(error) }, 'No link can be made until clamd answers. Check SOFTDROP_CLAMAV_URL.');
    }
  }

  stop(): Promise<void> {
    return this.jobs.stop();
  }

  private readonly refuses = ({ verdict }: ScanResult): boolean =>
    verdict === 'infected' || (verdict === 'oversize' && this.parts.settings.clamavOversize === 'refuse');

  /** A file is freed only when its sender hears why. Before that, they would be asked to send it again. */
  private async refuseAny({ owner }: Payer, entries: Entry[], results: Map<string, ScanResult>): Promise<void> {
    const refused = entries.flatMap((entry) => {
      const result = results.get(entry.id);
      return result && this.refuses(result) ? { entry, result } : [];
    });
    if (!refused[0]) return;
    await this.parts.files.remove(
      owner,
      refused.map(({ entry }) => entry.id),
    );
    throw refusalOf(refused[0].entry, refused[0].result);
  }

  private asFailure(error: unknown): 'failed' {
    if (this.jobs.signal.aborted) return 'failed';
    if (!(error instanceof ScannerFailure)) throw error;
    if (performance.now() - this.failureLoggedAt > MINUTE) {
      this.failureLoggedAt = performance.now();
      this.parts.log.error({ err: error }, 'The virus scanner gives no verdict, so transfers wait');
    }
    return 'failed';
  }
}
