import { Refusal } from '../../../shared/errors.js';
import { baseName } from '../../files/paths.js';
import { quote } from '../../support/quote.js';
import { mapInTurns } from '../../support/slices.js';

export interface TreeFile {
  position: number;
  path: string;
  size: number;
}

export interface Folder {
  name: string;
  parent: Folder | undefined;
  /** The root has 0. */
  depth: number;
  folders: Map<string, Folder>;
  files: TreeFile[];
  /** These count the files in its subfolders too. */
  fileCount: number;
  size: number;
  /** The position of the first of those files. */
  firstFile: number | undefined;
}

function newFolder(name: string, parent?: Folder): Folder {
  const depth = parent ? parent.depth + 1 : 0;
  return { name, parent, depth, folders: new Map(), files: [], fileCount: 0, size: 0, firstFile: undefined };
}

export function noSuchFolder(path: string): Refusal {
  return new Refusal('not_found', `The link has no folder ${quote(path)}.`);
}

/** The folders from below the root down to this one. */
export function trailOf(folder: Folder): Folder[] {
  const trail: Folder[] = [];
  for (let step = folder; step.parent; step = step.parent) trail.push(step);
  return trail.reverse();
}

/** What the paths in this folder begin with: nothing for the root, and otherwise its path and a slash. */
export function prefixOf(folder: Folder): string {
  return trailOf(folder)
    .map(({ name }) => `${name}/`)
    .join('');
}

function addUp(folder: Folder, part: Pick<Folder, 'fileCount' | 'size' | 'firstFile'>): void {
  folder.fileCount += part.fileCount;
  folder.size += part.size;
  if (part.firstFile !== undefined) folder.firstFile = Math.min(folder.firstFile ?? Infinity, part.firstFile);
}

/** The files of a transfer, arranged in the folders that their paths name. */
export class FolderTree {
  readonly root = newFolder('');
  /** By path, with its slash. Each comes after its parent. */
  private readonly folders = new Map([['', this.root]]);

  /** `files` are by position. */
  private constructor(readonly files: readonly TreeFile[]) {}

  static async of(files: readonly TreeFile[], emptyFolders: readonly string[]): Promise<FolderTree> {
    const tree = new FolderTree(files);
    await mapInTurns(files, (file) => tree.add(file));
    await mapInTurns(emptyFolders, (path) => tree.parentOf(path));
    for (const folder of [...tree.folders.values()].reverse()) if (folder.parent) addUp(folder.parent, folder);
    return tree;
  }

  /** Where browsing starts: inside the one folder that holds everything, if there is one. */
  get top(): Folder {
    const [only] = this.root.folders.values();
    return only && this.root.folders.size === 1 && this.root.files.length === 0 ? only : this.root;
  }

  folderAt(path: string): Folder {
    const folder = this.folders.get(
      path
        .split('/')
        .filter(Boolean)
        .map((name) => `${name}/`)
        .join(''),
    );
    if (folder) return folder;
    throw noSuchFolder(path);
  }

  private add(file: TreeFile): void {
    const parent = this.parentOf(file.path);
    parent.files.push(file);
    addUp(parent, { fileCount: 1, size: file.size, firstFile: file.position });
  }

  /** The folder that `path` names up to its last slash. It is made if it is new. */
  private parentOf(path: string): Folder {
    const prefix = path.slice(0, path.lastIndexOf('/') + 1);
    const known = this.folders.get(prefix);
    if (known) return known;
    const parent = this.parentOf(prefix.slice(0, -1));
    const folder = newFolder(baseName(prefix.slice(0, -1)), parent);
    parent.folders.set(folder.name, folder);
    this.folders.set(prefix, folder);
    return folder;
  }
}
