// Scans an order's files in the background, so that the work outlasts the request that began it.
import { setMaxListeners } from 'node:events';
import { MiB } from '../../shared/chunks.js';
import { forEachAtOnce, WaitingLine } from '../../shared/tasks.js';
import type { FindingRow } from '../db/scanning-tables.js';
import type { Files } from '../files/files.js';
import type { Payer } from '../limits/sender.js';
import type { ClamdAddress } from '../settings/clamd-address.js';
import { fingerprint } from '../support/ids.js';
import { whileRenewing } from '../support/leases.js';
import type { Log } from '../support/log.js';
import type { Entry } from '../transfers/download/contents.js';
import type { ScanResult } from './clamd.js';
import { ClamdClient } from './clamd-client.js';
import { scanFile } from './file-scan.js';
import { LEASE_MS, type Verdicts } from './verdicts.js';

/** clamd has 10 threads by default. One order takes at most half of a node's connections, so that others get on. */
const CONNECTIONS = { node: 8, order: 4 };
/** Files are claimed and recorded together, which saves commits. A crash loses one batch's work. */
const BATCH = { files: 200, bytes: 256 * MiB };

interface Parts {
  address: ClamdAddress;
  maxSize: number;
  files: Files;
  verdicts: Verdicts;
  log: Log;
  refuses: (result: ScanResult) => boolean;
}

function* batchesOf(entries: readonly Entry[]): Generator<Entry[]> {
  let [batch, bytes] = [[] as Entry[], 0];
  for (const entry of entries) {
    if (batch.push(entry) < BATCH.files && (bytes += entry.size) < BATCH.bytes) continue;
    yield batch;
    [batch, bytes] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}

export class ScanJobs {
  readonly clamd: ClamdClient;
  private readonly stopping = new AbortController();
  private readonly running = new Map<string, Promise<boolean>>();
  private readonly line = new WaitingLine();
  private connections = 0;

  constructor(private readonly parts: Parts) {
    setMaxListeners(0, this.stopping.signal);
    this.clamd = new ClamdClient(parts.address, parts.maxSize, this.signal);
  }

  get signal(): AbortSignal {
    return this.stopping.signal;
  }

  /**
   * Scans the `unscanned` of an order's files up to the first finding, or joins the job that is doing so. Resolves to
   * false if some were left to another node.
   */
  run(payer: Payer, orderIds: readonly string[], unscanned: readonly Entry[]): Promise<boolean> {
    const key = fingerprint(orderIds.join());
    const job = this.running.get(key) ?? this.scanAll(payer, unscanned).finally(() => this.running.delete(key));
    this.running.set(key, job);
    return job;
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.allSettled(this.running.values());
  }

  private async scanAll(payer: Payer, entries: readonly Entry[]): Promise<boolean> {
    let gotAll = true;
    for (const batch of batchesOf(entries)) {
      const claimed = await this.parts.verdicts.claim(batch.map(({ id }) => id));
      const own = batch.filter(({ id }) => claimed.has(id));
      gotAll &&= own.length === batch.length;
      if (own.length > 0 && (await this.scanBatch(payer, own))) return true;
    }
    return gotAll;
  }

  /** Says whether a file is refused. */
  private async scanBatch({ owner, address }: Payer, entries: Entry[]): Promise<boolean> {
    const { verdicts, refuses, log } = this.parts;
    const ids = entries.map(({ id }) => id);
    const [results, findings] = [new Map<string, ScanResult>(), [] as FindingRow[]];
    const scanAll = async (): Promise<void> => {
      const known = await verdicts.recentFindings(entries.map(({ md5 }) => md5));
      await forEachAtOnce(entries, CONNECTIONS.order, async (entry) => {
        const { id, path, size, md5 } = entry;
        const result = known.get(md5) ?? (await this.scan(entry));
        results.set(id, result);
        const { verdict, signature } = result;
        if (verdict === 'clean' || !refuses(result)) return;
        findings.push({ id, createdAt: Date.now(), verdict, signature, path, size, md5, owner, address });
        log.warn({ verdict, signature, size }, 'The virus scan refused a file');
      });
    };
    await whileRenewing(LEASE_MS, () => verdicts.renew(ids), scanAll).finally(() =>
      verdicts.settle(ids, results, findings),
    );
    return findings.length > 0;
  }

  private async scan(entry: Entry): Promise<ScanResult> {
    if (this.connections < CONNECTIONS.node) this.connections++;
    else await this.line.join(this.signal);
    try {
      return await scanFile(this.clamd, {
        size: entry.size,
        read: (start, end) => this.parts.files.read(entry, start, end),
      });
    } finally {
      if (!this.line.callNext()) this.connections--;
    }
  }
}
