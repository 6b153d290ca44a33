// Turns the files and folders that a request names into the entries of a transfer.
import { countOfFiles } from '../../../shared/encrypted.js';
import { Refusal } from '../../../shared/errors.js';
import { totalSize } from '../../../shared/sizes.js';
import type { TransferRequest } from '../../../shared/wire.js';
import { METADATA_NAME, README_NAME } from '../../archive/description.js';
import { filesNotFound, type Files } from '../../files/files.js';
import { originalPathOf, PathNamer } from '../../files/paths.js';
import { checkFile, checkTransferSize, type Sender } from '../../limits/sender.js';
import { quote } from '../../support/quote.js';
import { mapInTurns } from '../../support/slices.js';
import { parseIsoTime } from '../../support/time.js';
import type { Entry } from '../download/contents.js';
import { checkEncryptedEntries } from '../encryption.js';

function parseModifiedAt(text: string, path: string): number {
  const time = parseIsoTime(text);
  if (time !== undefined) return time;
  const detail = `"modifiedAt" of ${quote(path)} must be a time such as 2026-03-01T14:05:00Z, not ${quote(text)}.`;
  throw new Refusal('invalid_request', detail);
}

/** Applies the sender's limits, and gives every file and folder a clean path of its own. */
export async function resolveEntries(
  storedFiles: Files,
  { owner, limits }: Sender,
  { files, folders = [], options }: TransferRequest,
): Promise<{ entries: Entry[]; emptyFolders: string[]; originalFolders: string | null }> {
  if (files.length === 0) throw new Refusal('no_file', 'A transfer needs at least one file.');
  if (options?.encrypted) checkEncryptedEntries(files, folders);
  const count = countOfFiles(files.length, options?.encrypted);
  checkTransferSize(limits, count, 0);
  const ids = files.map(({ fileId }) => fileId);
  const stored = await storedFiles.load(owner, ids);
  const namer = new PathNamer([README_NAME, METADATA_NAME]);
  const entries = await mapInTurns(files, ({ fileId, path, modifiedAt, executable = false }): Entry => {
    const file = stored.get(fileId);
    if (!file) throw filesNotFound(ids.filter((id) => !stored.has(id)));
    const name = namer.name(path);
    checkFile(limits, name, file.size);
    const time = modifiedAt === undefined ? null : parseModifiedAt(modifiedAt, path);
    const originalPath = originalPathOf(path, name);
    return { ...file, path: name, originalPath, modifiedAt: time, executable: Number(executable) };
  });
  checkTransferSize(limits, count, totalSize(entries));
  await mapInTurns(folders, (path) => namer.addFolder(path));
  const emptyFolders = namer.emptyFolders();
  const kept = new Set(emptyFolders);
  const isAsSent = folders.every((path) => kept.has(path) || kept.has(`${path}/`));
  return { entries, emptyFolders, originalFolders: isAsSent ? null : JSON.stringify(folders) };
}
