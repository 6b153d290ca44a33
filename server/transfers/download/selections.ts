import { Refusal } from '../../../shared/errors.js';
import type { TransferRow } from '../../db/tables.js';
import { fingerprint } from '../../support/ids.js';
import { quote } from '../../support/quote.js';
import { union, type Range } from '../../support/ranges.js';
import { SharedWhileUsed } from '../../support/shared-while-used.js';
import type { Contents, Download, DownloadForm } from './contents.js';
import { FolderTree, prefixOf, type Folder, type TreeFile } from './folder-tree.js';
import type { Item } from './progress.js';

/** What a recipient asks for: one of the transfer's own forms, a folder by its path, or files and folders by their ids. */
export type Choice = { form: DownloadForm } | { folder: string } | { select: string[] };

interface Selection {
  files: TreeFile[];
  folders: Folder[];
}

const MAX_SELECTED = 1000;

/** The position of its first file, and its depth. Unlike paths, a page full of these fits in a URL. */
export function folderIdOf({ firstFile, depth }: Folder): string {
  return `${firstFile}.${depth}`;
}

export function folderAt(tree: FolderTree, path: string): Folder {
  const folder = tree.find(path.split('/').filter(Boolean));
  if (folder) return folder;
  throw new Refusal('not_found', `The link has no folder ${quote(path)}.`);
}

function selectionOf(tree: FolderTree, ids: readonly string[]): Selection {
  if (ids.length === 0 || ids.length > MAX_SELECTED) {
    throw new Refusal('invalid_request', `"select" takes from 1 to ${MAX_SELECTED} files and folders.`);
  }
  const selection: Selection = { files: [], folders: [] };
  for (const id of new Set(ids)) {
    const [, position, depth] = /^(\d{1,9})(?:\.([1-9]\d{0,3}))?$/.exec(id) ?? [];
    const file = tree.files[Number(position)];
    const folder = file && depth !== undefined && tree.find(file.path.split('/').slice(0, Number(depth)));
    if (folder) selection.folders.push(folder);
    else if (file && depth === undefined) selection.files.push(file);
    else throw new Refusal('not_found', `The link has no file or folder numbered ${quote(id)}.`);
  }
  return selection;
}

function addWithSubfolders(seen: Set<Folder>, folder: Folder): void {
  for (let todo = [folder], next; (next = todo.pop());) {
    if (seen.has(next)) continue;
    seen.add(next);
    for (const child of next.folders.values()) todo.push(child);
  }
}

/** The path of the deepest folder that holds all of these files and folders, with its slash. */
function commonParent(paths: readonly string[]): string {
  let prefix = paths[0] ?? '';
  const shorten = (): string => prefix.slice(0, prefix.slice(0, -1).lastIndexOf('/') + 1);
  prefix = shorten();
  for (const path of paths) while (!path.startsWith(prefix) || path === prefix) prefix = shorten();
  return prefix;
}

/** Opens what a recipient has chosen. A choice gives the same bytes for as long as the link lives. */
export class Selections {
  private readonly trees = new SharedWhileUsed<FolderTree>();

  constructor(private readonly contents: Contents) {}

  treeOf(transfer: TransferRow): Promise<FolderTree> {
    return this.trees.get(transfer.id, async () => {
      const entries = await this.contents.entriesOf(transfer);
      const files = entries.map(({ path, size }, position) => ({ position, path, size }));
      return FolderTree.of(files, await this.contents.emptyFoldersOf(transfer));
    });
  }

  async open(transfer: TransferRow, choice: Choice): Promise<Download & Item> {
    if ('form' in choice) {
      const { form } = choice;
      const files: Range[] = [typeof form === 'number' ? [form, form + 1] : [0, transfer.fileCount]];
      return { ...(await this.contents.open(transfer, form)), files };
    }
    const tree = await this.treeOf(transfer);
    const { files, folders } =
      'folder' in choice ? { files: [], folders: [folderAt(tree, choice.folder)] } : selectionOf(tree, choice.select);
    if (folders.includes(tree.root)) return this.open(transfer, { form: 'simple' });
    if (files[0] && files.length === 1 && folders.length === 0) return this.open(transfer, { form: files[0].position });
    return this.zipOf(transfer, tree, { files, folders });
  }

  private async zipOf(transfer: TransferRow, tree: FolderTree, selection: Selection): Promise<Download & Item> {
    const folders = new Set<Folder>();
    for (const folder of selection.folders) addWithSubfolders(folders, folder);
    const files = new Set([...selection.files, ...[...folders].flatMap((folder) => folder.files)]);
    const positions = Array.from(files, ({ position }) => position).sort((a, b) => a - b);
    const prefixes = selection.folders.map(prefixOf);
    const emptyFolders = tree.emptyFolders.filter((path) => {
      const folder = tree.find(path.split('/').slice(0, -1));
      return folder && folders.has(folder);
    });
    const base = commonParent([...prefixes, ...selection.files.map(({ path }) => path)]);
    const [only] = selection.files.length === 0 && selection.folders.length === 1 ? selection.folders : [];
    const name = only?.name ?? `${base.split('/').at(-2) ?? transfer.label} (${positions.length})`;
    const ranges = union(positions.map((position) => [position, position + 1]));
    return {
      ...(await this.contents.openSome(transfer, { positions, emptyFolders, base })),
      name: `${name}.zip`,
      mediaType: 'application/zip',
      etag: `"${transfer.id}-${fingerprint(JSON.stringify([base, ranges, emptyFolders]))}"`,
      files: ranges,
    };
  }
}
