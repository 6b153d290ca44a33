// The first entry of an encrypted transfer: all that the server must not know, as JSON. Links outlive versions, so
// properties may be added, but never changed or removed.
import { PathNamer } from '../../../shared/paths.js';
import { withoutUnprintable } from '../../../shared/printable.js';
import type { Field } from '../../../shared/wire.js';
import { DecryptionError } from './errors.js';

export const MANIFEST_VERSION = 1;

export interface ManifestFile {
  /** Its name on the server, for people who open the files with `age`. */
  entry: string;
  path: string;
  /** Before encryption. */
  size: number;
  modifiedAt?: string;
  executable?: boolean;
  /** The SHA-256 of the entry's header and nonce. They fix its key, so no other entry can pass for it. */
  preamble: string;
}

export interface Note {
  title?: string;
  message?: string;
  senderName?: string;
  senderEmail?: string;
}

export interface Manifest extends Note {
  version: number;
  /** In the order of the transfer's entries, from position 1. */
  files: ManifestFile[];
  /** The empty ones. */
  folders: string[];
  fields: Field[];
}

function check(condition: boolean): asserts condition {
  if (!condition) throw new TypeError('The manifest has an unexpected form.');
}

function textOf(value: unknown): string | undefined {
  return (typeof value === 'string' && withoutUnprintable(value).trim()) || undefined;
}

function cleanFile(
  { entry, path, size, modifiedAt, executable, preamble }: ManifestFile,
  namer: PathNamer,
): ManifestFile {
  check(typeof path === 'string' && typeof preamble === 'string' && Number.isSafeInteger(size) && size >= 0);
  const isDate = typeof modifiedAt === 'string' && !Number.isNaN(Date.parse(modifiedAt));
  return {
    entry,
    path: namer.name(path),
    size,
    modifiedAt: isDate ? modifiedAt : undefined,
    executable: executable === true,
    preamble,
  };
}

/** No server has checked what a sender wrote here, so the paths are made safe to unpack, as the server's are. */
export function parseManifest(json: string): Manifest {
  try {
    const given = JSON.parse(json) as Manifest;
    check(given.version === MANIFEST_VERSION && given.files.length > 0);
    const namer = new PathNamer([]);
    const files = given.files.map((file) => cleanFile(file, namer));
    for (const folder of given.folders) namer.addFolder(folder);
    return {
      version: given.version,
      title: textOf(given.title),
      message: textOf(given.message),
      senderName: textOf(given.senderName),
      senderEmail: textOf(given.senderEmail),
      files,
      folders: namer.emptyFolders(),
      fields: given.fields.map(([name, value]) => [String(name), String(value)]),
    };
  } catch (cause) {
    throw new DecryptionError('unknown_format', { cause });
  }
}
