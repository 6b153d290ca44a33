// This tab's finished sendings, kept so that a reload loses no link.
import type { Access } from '../../../shared/send-form.js';
import type { MailReport, Transfer } from '../../../shared/wire.js';
import { linkKey } from '../common/link-keys.js';
import { describeFiles } from './describe-files.js';
import type { Sending } from './sending.js';
import { Stored } from '../common/storage.js';

export interface Result extends Pick<Transfer, 'id' | 'pageUrl' | 'deleteUrl' | 'expiresAt' | 'permanent' | 'size'> {
  /** The title, or else the files' names. */
  name: string;
  mail?: MailReport;
  access: Access;
  /** The bytes that the server has copied from earlier versions of the files. */
  reused?: number;
}

/** Newest first. */
const saved = new Stored<Result[]>('sessionStorage', 'results');

export const savedResults = (): Result[] => saved.read() ?? [];

export function forgetResult(id: string): void {
  saved.write(savedResults().filter((result) => result.id !== id));
}

export function saveResult(sending: Sending, transfer: Transfer): Result {
  const { id, pageUrl, deleteUrl, expiresAt, permanent, size, files, mail } = transfer;
  // After a reload, an encrypted transfer comes from the server, with numbers for names.
  const sealedName = transfer.encrypted && sending.widget.files.length === 0 && sending.link.saved.filesName;
  const name = sending.values.title?.trim() || sealedName || describeFiles(files.map(({ path }) => path));
  const { reused } = sending.widget.progress;
  const result = { id, pageUrl, deleteUrl, expiresAt, permanent, size, name, mail, access: sending.access, reused };
  const identity = pageUrl.split('#')[1];
  if (identity) linkKey(id).write({ identity, name, expiresAt });
  saved.write([result, ...savedResults()]);
  return result;
}
