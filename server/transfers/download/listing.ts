import type { Queries } from '../../db/database.js';
import type { TransferRow } from '../../db/tables.js';
import { baseName } from '../../files/paths.js';
import { mapInTurns } from '../../support/slices.js';
import { searchWordsOf } from '../labels.js';
import type { Folder, FolderTree, TreeFile } from './folder-tree.js';

export const FILES_PER_PAGE = 200;

export interface ListingRequest {
  folder: string;
  search: string;
  /** A number that is out of range gives the nearest page. */
  page: number;
}

interface Rows {
  folders: Folder[];
  files: TreeFile[];
}

/** One page of a folder, subfolders first, or of the files in the whole transfer that match a search. */
export interface Listing extends Rows {
  top: Folder;
  folder: Folder;
  search: string;
  /** How many rows all the pages have. */
  total: number;
  /** Counted from 1. */
  page: number;
  pageCount: number;
}

const sortedRows = new WeakMap<Folder, Promise<Rows>>();

/** Ignores case and accents, and puts 2 before 10. `Intl.Collator` would hold other requests up in a large folder. */
function sortKeyOf(name: string): string {
  return name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .replace(/\d+/g, (digits) => digits.padStart(16, '0'));
}

async function sortedByName<Row>(rows: readonly Row[], nameOf: (row: Row) => string): Promise<Row[]> {
  const keyed = await mapInTurns(rows, (row) => ({ row, key: sortKeyOf(nameOf(row)) }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key))).map(({ row }) => row);
}

function rowsOf(folder: Folder): Promise<Rows> {
  const sort = async (): Promise<Rows> => ({
    folders: await sortedByName([...folder.folders.values()], ({ name }) => name),
    files: await sortedByName(folder.files, ({ path }) => baseName(path)),
  });
  const rows = sortedRows.get(folder) ?? sort();
  sortedRows.set(folder, rows);
  return rows;
}

async function matchesOf(queries: Queries, { id }: TransferRow, tree: FolderTree, words: string[]): Promise<Rows> {
  const manifest = await queries
    .selectFrom('manifests')
    .select('searchText')
    .where('transferId', '=', id)
    .executeTakeFirst();
  const [, ...paths] = manifest?.searchText.split('\n') ?? [];
  return {
    folders: [],
    files: tree.files.filter(({ position }) => words.every((word) => paths[position]?.includes(word))),
  };
}

export async function listFiles(
  queries: Queries,
  transfer: TransferRow,
  tree: FolderTree,
  request: ListingRequest,
): Promise<Listing> {
  const { top } = tree;
  const words = searchWordsOf(request.search);
  const asked = tree.folderAt(request.folder);
  const folder = asked === tree.root || words.length > 0 ? top : asked;
  const { folders, files } = await (words.length > 0 ? matchesOf(queries, transfer, tree, words) : rowsOf(folder));
  const total = folders.length + files.length;
  const pageCount = Math.ceil(total / FILES_PER_PAGE);
  const page = Math.max(1, Math.min(pageCount, Math.trunc(request.page) || 1));
  const [start, end] = [(page - 1) * FILES_PER_PAGE, page * FILES_PER_PAGE];
  return {
    ...{ top, folder, total, page, pageCount },
    search: words.length > 0 ? request.search : '',
    folders: folders.slice(start, end),
    files: files.slice(Math.max(0, start - folders.length), Math.max(0, end - folders.length)),
  };
}
