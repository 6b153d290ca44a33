import { MiB } from '../../shared/chunks.js';

/** The limits on one multipart body. A single file's size is checked by the code that stores it. */
export interface FormLimits {
  /** Bytes of the whole body, as sent. */
  maxBodySize: number;
  /** Fields, files, untouched file inputs and nested groups together. */
  maxParts: number;
  maxFields: number;
  /** Bytes of all fields' names and values together. */
  maxFieldsSize: number;
  /** Bytes of one part's headers, and of the text before the first part or after the last. */
  maxHeaderSize: number;
  /** Bytes of all parts' headers together, since the names in them stay in memory. */
  maxHeadersSize: number;
  /** Levels of multipart inside the outermost one. */
  maxNesting: number;
}

/** The limits of a form that may carry the largest transfer. */
export function formLimits(
  transfer: Record<'maxTransferSize' | 'maxFiles' | 'maxFields' | 'maxFieldsSize', number>,
): FormLimits {
  const { maxTransferSize, maxFiles, maxFields, maxFieldsSize } = transfer;
  return {
    // Base64 in lines makes a file 37% larger; the rest is for headers, boundaries and fields.
    maxBodySize: Math.ceil(1.4 * maxTransferSize) + 64 * MiB,
    maxParts: maxFiles + maxFields,
    maxFields,
    maxFieldsSize,
    maxHeaderSize: 16 * 1024,
    maxHeadersSize: 32 * MiB,
    maxNesting: 2,
  };
}
