/** An address that is reserved for a transfer. The row is deleted when the transfer takes `token`. */
export interface EarlyLinkRow {
  token: string;
  owner: string;
  /** Of the key by which the owner refers to it. */
  keyHash: string;
  /** The network address of an anonymous owner. */
  address: string | null;
  /** Of the encryption key that was given out with it. */
  keyDigest: string | null;
  /** What the sender last reported, and when. */
  percent: number;
  paused: number;
  heardAt: number;
  expiresAt: number;
}

export interface EarlyLinkTables {
  early_links: EarlyLinkRow;
}
