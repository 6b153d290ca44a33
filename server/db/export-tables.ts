/** An owner's ticket for one zip of several transfers. */
export interface ExportRow {
  token: string;
  owner: string;
  /** What the zip is saved as. */
  name: string;
  /** JSON, in the order of the zip. */
  transferIds: string;
  entryCount: number;
  expiresAt: number;
}

export interface ExportTables {
  exports: ExportRow;
}
