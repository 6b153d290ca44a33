import type { BatchFiles, Entry } from './batch-files.js';
import type { Submission } from './types.js';

export interface OrderedFile {
  fileId?: string;
  path: string;
  modifiedAt?: string;
  executable?: boolean;
}

/** The body of `POST /transfers`. */
export interface Order extends Submission {
  files: OrderedFile[];
  folders?: string[];
}

/** An older server would refuse `folders`, so attributes and folders go only to one that says it takes them. */
export function orderOf(files: BatchFiles, submission: Submission): Order {
  const takesAttributes = files.serverHas('fileAttributes');
  const describe = ({ fileId, path, modifiedAt, executable }: Entry): OrderedFile =>
    takesAttributes ? { fileId, path, modifiedAt, executable: executable || undefined } : { fileId, path };
  const order: Order = { ...submission, files: files.present.map(describe) };
  if (takesAttributes && files.folders.size > 0) order.folders = [...files.folders];
  return order;
}
