import type { EntryRow, ManifestRow, RequestRow, TransferRow } from '../../db/tables.js';

/** What a row takes besides its text, with its indexes. An entry also keeps its file's row alive. */
const OVERHEAD = { transfer: 1024, entry: 512, field: 256, request: 512 };

function textBytesOf(row: object): number {
  return Object.values(row).reduce(
    (sum: number, value) => sum + (typeof value === 'string' ? Buffer.byteLength(value) : 0),
    0,
  );
}

/** About how much of the database a transfer takes. This is what its sender's quota is charged. */
export function recordSizeOf(
  row: TransferRow,
  manifest: ManifestRow,
  entries: readonly Pick<EntryRow, 'path' | 'originalPath'>[],
  fieldCount: number,
): number {
  const ofEntries = entries.reduce(
    (sum, { path, originalPath }) => sum + OVERHEAD.entry + textBytesOf({ path, originalPath }),
    0,
  );
  return OVERHEAD.transfer + textBytesOf(row) + textBytesOf(manifest) + ofEntries + fieldCount * OVERHEAD.field;
}

/** The same for a file request. */
export function requestSizeOf(row: RequestRow): number {
  return OVERHEAD.request + textBytesOf(row);
}
