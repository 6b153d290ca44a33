import { inTurns } from '../../support/slices.js';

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

/** The files of a transfer, arranged in the folders that their paths name. */
export class FolderTree {
  readonly root = newFolder('');

  private constructor(
    /** By position. */
    readonly files: readonly TreeFile[],
    /** Their paths end in a slash. */
    readonly emptyFolders: readonly string[],
  ) {}

  static async of(files: readonly TreeFile[], emptyFolders: readonly string[]): Promise<FolderTree> {
    const tree = new FolderTree(files, emptyFolders);
    for await (const slice of inTurns(files)) for (const file of slice) tree.add(file);
    for await (const slice of inTurns(emptyFolders)) for (const path of slice) tree.parentOf(path);
    return tree;
  }

  /** Where browsing starts: inside the one folder that holds everything, if there is one. */
  get top(): Folder {
    const [only] = this.root.folders.values();
    return only && this.root.folders.size === 1 && this.root.files.length === 0 ? only : this.root;
  }

  find(names: readonly string[]): Folder | undefined {
    return names.reduce<Folder | undefined>((folder, name) => folder?.folders.get(name), this.root);
  }

  private add(file: TreeFile): void {
    const parent = this.parentOf(file.path);
    parent.files.push(file);
    for (let folder: Folder | undefined = parent; folder; folder = folder.parent) {
      folder.fileCount++;
      folder.size += file.size;
      folder.firstFile ??= file.position;
    }
  }

  /** The folder that `path` names up to its last slash. It is made if it is new. */
  private parentOf(path: string): Folder {
    let folder = this.root;
    for (const name of path.split('/').slice(0, -1)) {
      const child = folder.folders.get(name) ?? newFolder(name, folder);
      folder.folders.set(name, child);
      folder = child;
    }
    return folder;
  }
}
