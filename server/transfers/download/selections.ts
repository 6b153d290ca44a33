import { Refusal } from '../../../shared/errors.js';
import type { TransferRow } from '../../db/tables.js';
import { baseName } from '../../files/paths.js';
import { fingerprint } from '../../support/ids.js';
import { quote } from '../../support/quote.js';
import { union, type Range } from '../../../shared/ranges.js';
import { SharedWhileUsed } from '../../support/shared-while-used.js';
import { mapInTurns } from '../../support/slices.js';
import type { Contents, Download, DownloadForm } from './contents.js';
import { FolderTree, noSuchFolder, type Folder } from './folder-tree.js';
import type { Item } from './progress.js';

/** What a recipient asks for: one of the transfer's own forms, a folder by its path, or files and folders by their ids. */
export type Choice = ({ form: DownloadForm } | { folder: string } | { select: string[] }) & { compress?: boolean };

interface Selected {
  files: { position: number; path: string }[];
  /** The paths of the folders, each ending in a slash. */
  folders: string[];
}

const MAX_SELECTED = 1000;

/** The position of its first file, and its depth. Unlike paths, a page full of these fits in a URL. */
export function folderIdOf({ firstFile, depth }: Folder): string {
  return `${firstFile}.${depth}`;
}

/** The path of the deepest folder that holds all of these files and folders, with its slash. */
function commonParent(paths: readonly string[]): string {
  let prefix = paths[0] ?? '';
  const shorten = (): string => prefix.slice(0, prefix.slice(0, -1).lastIndexOf('/') + 1);
  prefix = shorten();
  for (const path of paths) while (!path.startsWith(prefix) || path === prefix) prefix = shorten();
  return prefix;
}

async function pathsInside(folders: readonly string[], paths: readonly string[]): Promise<string[]> {
  const [wanted, lengths] = [new Set(folders), [...new Set(folders.map(({ length }) => length))]];
  const isInside = await mapInTurns(paths, (path) =>
    lengths.some((length) => path[length - 1] === '/' && wanted.has(path.slice(0, length))),
  );
  return paths.filter((_, index) => isInside[index]);
}

/** Opens what a recipient has chosen. A choice gives the same bytes for as long as the link lives. */
export class Selections {
  private readonly trees = new SharedWhileUsed<FolderTree>();
  private readonly zips = new SharedWhileUsed<Download & Item>();

  constructor(private readonly contents: Contents) {}

  /** For the page, which sums up folders. A download reads only the rows that it sends. */
  treeOf(transfer: TransferRow): Promise<FolderTree> {
    return this.trees.get(transfer.id, async () =>
      FolderTree.of(await this.contents.treeFilesOf(transfer), await this.contents.emptyFoldersOf(transfer)),
    );
  }

  async open(transfer: TransferRow, choice: Choice): Promise<Download & Item> {
    if ('form' in choice) {
      const { form } = choice;
      const files: Range[] = [typeof form === 'number' ? [form, form + 1] : [0, transfer.fileCount]];
      return Object.assign(await this.contents.open(transfer, form), { files });
    }
    if ('folder' in choice) {
      const path = choice.folder.split('/').filter(Boolean).join('/');
      if (path === '') return this.open(transfer, { form: 'simple' });
      // No path has this character, and PostgreSQL refuses it.
      if (path.includes('\0')) throw noSuchFolder(path);
      return this.sharedZip(transfer, { files: [], folders: [`${path}/`] });
    }
    const { files, folders } = await this.resolve(transfer, choice.select);
    if (files[0] && files.length === 1 && folders.length === 0) return this.open(transfer, { form: files[0].position });
    return this.sharedZip(transfer, { files, folders });
  }

  private async resolve(transfer: TransferRow, ids: readonly string[]): Promise<Selected> {
    if (ids.length === 0 || ids.length > MAX_SELECTED) {
      throw new Refusal('invalid_request', `"select" takes from 1 to ${MAX_SELECTED} files and folders.`);
    }
    const parsed = [...new Set(ids)].map((id) => {
      const [, position = -1, depth = 0] = /^(\d{1,9})(?:\.([1-9]\d{0,3}))?$/.exec(id) ?? [];
      return { id, position: Number(position), depth: Number(depth) };
    });
    const positions = parsed.map(({ position }) => position);
    const paths = await this.contents.pathsAt(transfer, positions);
    const selected: Selected = { files: [], folders: [] };
    for (const { id, position, depth } of parsed) {
      const path = paths.get(position);
      const names = path?.split('/') ?? [];
      if (path === undefined || depth >= names.length) {
        throw new Refusal('not_found', `The link has no file or folder numbered ${quote(id)}.`);
      }
      if (depth === 0) selected.files.push({ position, path });
      else selected.folders.push(`${names.slice(0, depth).join('/')}/`);
    }
    return selected;
  }

  /** The parallel ranges of one selection share its layout. */
  private async sharedZip(transfer: TransferRow, selected: Selected): Promise<Download & Item> {
    const key = fingerprint(JSON.stringify([transfer.id, transfer.label, selected]));
    const zip = await this.zips.get(key, () => this.zipOf(transfer, selected));
    return {
      ...zip,
      // As a generator, it holds on to `zip` until the download ends.
      async *read(start, end) {
        yield* zip.read(start, end);
      },
    };
  }

  private async zipOf(transfer: TransferRow, { files, folders }: Selected): Promise<Download & Item> {
    const { contents } = this;
    const inFolders = await contents.positionsInside(transfer, folders);
    const positions = [...new Set([...files.map(({ position }) => position), ...inFolders])].sort((a, b) => a - b);
    const emptyFolders = folders.length > 0 ? await pathsInside(folders, await contents.emptyFoldersOf(transfer)) : [];
    const only = files.length === 0 && folders.length === 1 ? folders[0]?.slice(0, -1) : undefined;
    if (only && positions.length + emptyFolders.length === 0) throw noSuchFolder(only);
    const base = commonParent([...folders, ...files.map(({ path }) => path)]);
    const name = only
      ? baseName(only)
      : `${base.split('/').at(-2) ?? (await this.contents.zipNameOf(transfer))} (${positions.length})`;
    const ranges = union(positions.map((position) => [position, position + 1]));
    return {
      ...(await contents.openSome(transfer, { positions, emptyFolders, base })),
      name: `${name}.zip`,
      mediaType: 'application/zip',
      etag: `"${transfer.id}-${fingerprint(JSON.stringify([base, ranges, emptyFolders]))}"`,
      files: ranges,
    };
  }
}
