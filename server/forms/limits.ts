/** The bounds of one multipart body. The size of a file is the business of whoever stores it. */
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

/** The limits that no setting changes. */
export const FIXED_FORM_LIMITS = {
  maxHeaderSize: 16 * 1024,
  maxHeadersSize: 32 * 1024 * 1024,
  maxNesting: 2,
} as const satisfies Partial<FormLimits>;
