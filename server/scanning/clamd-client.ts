import type { ClamdAddress } from '../settings/clamd-address.js';
import type { Bytes } from '../support/bytes.js';
import type { SkippedFormat } from './archives/formats.js';
import { scanWithClamd, type ScanResult } from './clamd.js';
import { tooDeeplyNested, WRAPPERS } from './probes.js';

/** The operator's clamd, and what probes have shown of it. */
export class ClamdClient {
  /** Kept until a restart, because each probe shows in clamd's log as a finding. */
  private readonly unpacked = new Map<SkippedFormat, boolean>();

  constructor(
    private readonly address: ClamdAddress,
    /** The most bytes that may be sent at once. */
    readonly maxSize: number,
    readonly signal: AbortSignal,
  ) {}

  scan(bytes: Bytes): Promise<ScanResult> {
    return scanWithClamd(this.address, bytes, this.signal);
  }

  /** Whether it has `AlertExceedsMax yes`. */
  async reportsLimits(): Promise<boolean> {
    return (await this.scan([tooDeeplyNested()])).verdict !== 'clean';
  }

  async unpacks(format: SkippedFormat): Promise<boolean> {
    const wrap = WRAPPERS[format];
    if (wrap && !this.unpacked.has(format)) {
      const { signature } = await this.scan([wrap(tooDeeplyNested())]);
      this.unpacked.set(format, signature === 'Heuristics.Limits.Exceeded.MaxRecursion');
    }
    return this.unpacked.get(format) ?? false;
  }
}
