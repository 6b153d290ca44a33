/** `oversize`: the file, or something packed in it, is past a limit of the scanner, or in a format that it cannot open. */
export type Verdict = 'clean' | 'infected' | 'oversize';

export interface ScanRow {
  fileId: string;
  /** Null while a node is at work on it. `expiresAt` is then the end of that node's lease. */
  verdict: Verdict | null;
  /** The scanner's name for what it found. */
  signature: string | null;
  expiresAt: number;
}

/** A file that the scan refused. The row outlives the file, and has its id. */
export interface FindingRow {
  id: string;
  createdAt: number;
  verdict: Exclude<Verdict, 'clean'>;
  signature: string | null;
  path: string;
  size: number;
  md5: string;
  owner: string;
  address: string | null;
}

/** A form or a PUT whose files have arrived, and whose scan outlasted its request. */
export interface PendingOrderRow {
  /** The hash of the token in its URL. */
  id: string;
  /** The sender and the order, encrypted under that token. */
  sealed: Uint8Array;
  /** 1 once it has made its transfer. It never makes another. */
  linked: number;
  expiresAt: number;
}

export interface ScanningTables {
  scans: ScanRow;
  findings: FindingRow;
  pending_orders: PendingOrderRow;
}
