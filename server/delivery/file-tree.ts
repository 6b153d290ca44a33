import { baseName, cleanPath, segmentsOf, splitExtension } from '../files/paths.js';
import { codeOf } from '../support/system-errors.js';

const MAX_NAME_BYTES = 255;
/** Holds the files whose whole path is more than the target takes. */
const OVERFLOW_FOLDER = 'long paths';
/** They would break a script that reads names line by line, drive a terminal, or disguise an extension. */
const CONTROLS = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
/** How file systems such as FAT and SMB shares refuse a character or a length. */
const REFUSES_NAME = ['EINVAL', 'EILSEQ', 'ENAMETOOLONG', 'ENOENT', 'EPERM'];

export type EntryKind = 'file' | 'folder';

/** Makes an empty file or folder in the target. It throws as `node:fs` does, and never replaces anything. */
type Create = (path: string, kind: EntryKind) => Promise<void>;

/** The name that the zip would give, which any file system holds. */
const portable = cleanPath;

function ownName(sent: string): string {
  const name = sent.replace(CONTROLS, '_');
  // Windows would not refuse `NUL` or `a:b`, but write to a device or to a hidden stream of another file.
  return process.platform === 'win32' || Buffer.byteLength(name) > MAX_NAME_BYTES ? portable(name) : name;
}

function numbered(name: string, number: number): string {
  if (number === 1) return name;
  const [stem, extension] = splitExtension(name);
  return `${stem} (${number})${extension}`;
}

/** Places a transfer's files in the target, under their sender's own names wherever the target can hold those. */
export class FileTree {
  /** For a placed folder's path and the name that was sent for a folder in it, the path that this one got. */
  private readonly folders = new Map<string, string>();
  /** For each path that is taken, the number to try next. */
  private readonly taken = new Map<string, number>();

  constructor(
    private readonly maxPathBytes: number,
    private readonly create: Create = async () => undefined,
  ) {}

  /** Gives the relative path of the file. Calls must not overlap. */
  async addFile(sent: string): Promise<string> {
    const names = this.namesOf(sent);
    const name = names.pop() ?? 'file';
    return this.place(await this.enter(names), name, 'file');
  }

  /** Gives the relative path of the folder with a slash at its end, or '' if `sent` names no folder. */
  addFolder(sent: string): Promise<string> {
    return this.enter(this.namesOf(sent));
  }

  private namesOf(sent: string): string[] {
    const names = segmentsOf(sent).map(ownName);
    const path = names.join('/');
    // Each name may still get a number.
    const fits = Buffer.byteLength(path) + ' (99999)'.length * names.length <= this.maxPathBytes;
    return fits ? names : [OVERFLOW_FOLDER, baseName(path)];
  }

  private async enter(names: readonly string[]): Promise<string> {
    let parent = '';
    for (const name of names) {
      const folder = this.folders.get(parent + name) ?? `${await this.place(parent, name, 'folder')}/`;
      this.folders.set(parent + name, folder);
      parent = folder;
    }
    return parent;
  }

  private async place(parent: string, name: string, kind: EntryKind): Promise<string> {
    for (let number = this.taken.get(parent + name) ?? 1; ; number++) {
      const candidate = numbered(name, number);
      const path = parent + candidate;
      if (Buffer.byteLength(candidate) > MAX_NAME_BYTES) return this.place(parent, portable(name), kind);
      if (this.taken.has(path)) continue;
      try {
        await this.create(path, kind);
      } catch (error) {
        // The file system ignores letter case, or how accents are composed.
        if (codeOf(error) === 'EEXIST') continue;
        if (name === portable(name) || !REFUSES_NAME.includes(codeOf(error) ?? '')) throw error;
        return this.place(parent, portable(name), kind);
      }
      this.taken.set(path, 2).set(parent + name, number + 1);
      return path;
    }
  }
}
