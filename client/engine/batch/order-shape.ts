import type { Submission } from '../types.js';

export interface OrderedFile {
  fileId?: string;
  path: string;
  modifiedAt?: string;
  executable?: boolean;
}

/** The body of `POST /transfers`. A file that is not stored yet has no id. */
export interface Order extends Submission {
  files: OrderedFile[];
  folders?: string[];
}
