// This tab's finished sendings, kept so that a reload loses no link.
import type { Access } from '../../../shared/send-form.js';
import type { MailReport, Transfer } from '../../../shared/wire.js';
import { linkKey } from '../common/link-keys.js';
import { t } from '../common/texts.js';
import type { Sending } from './sending.js';
import { Stored } from '../common/storage.js';

const NAMES_SHOWN = 2;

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

/** `Photos, a.txt and 3 more files`. A folder goes by its name, as on the recipient's page, unless it has one file. */
export function describeFiles(paths: string[]): string {
  const names = paths.map((path) => path.split('/').at(paths.length === 1 ? -1 : 0) ?? path);
  const shown = [...new Set(names)].slice(0, NAMES_SHOWN);
  const count = names.filter((name) => !shown.includes(name)).length;
  if (count === 0) return t.list(shown);
  return `${shown.map((name) => t.isolate(name)).join(', ')} ${t.say('home.moreFiles', { count })}`;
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
